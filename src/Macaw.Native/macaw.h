/*
 * Macaw RT: channel estimation for very large antenna arrays. C99 and C++.
 *
 * Errors      A function that can fail returns MACAW_SUCCESS or an error code, and macaw_last_error() says why.
 *             A frame that cannot be estimated is no error: its result has a status that says so.
 * Memory      The caller owns every buffer, and no pointer is kept after a call returns.
 *             After macaw_create, a call that succeeds allocates nothing, except those under "Setting a radio up".
 * Threads     Give each thread its own estimator. One may move between threads, but a call that overlaps
 *             another on the same estimator is refused.
 * Structs     Later releases may add fields at the end. Set `size` to the sizeof the struct before passing it;
 *             the library touches no more than that many bytes, and zeroes output fields that it does not know.
 * Users       A system with `users` gives an estimate for each of them. "The last estimate" below is the first
 *             user's, until macaw_select_user picks another.
 * Processor   On Linux, the first call loads the fastest libmacaw-*.so that lies beside libmacaw.so and that the
 *             processor can run. If there is none, calls return MACAW_ERROR_UNAVAILABLE.
 * Signals     On Linux, handlers and masks stay as the program set them, and the library's threads block signals.
 *             The exceptions are SIGSEGV, SIGFPE and SIGRTMIN: see docs/c.md.
 */
#ifndef MACAW_H
#define MACAW_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct macaw_estimator macaw_estimator;

/* What functions return. */
enum {
    MACAW_SUCCESS = 0,
    MACAW_ERROR_ARGUMENT = 1, /* a null pointer, a wrong length or size, an estimator that does not exist */
    MACAW_ERROR_INPUT = 2,    /* the system description or an option's value is refused */
    MACAW_ERROR_BUSY = 3,     /* another thread is inside a call on this estimator */
    MACAW_ERROR_MEMORY = 4,
    MACAW_ERROR_INTERNAL = 5,
    MACAW_ERROR_UNAVAILABLE = 6 /* no build of the library could be loaded on this machine */
};

/* macaw_result.status */
enum {
    MACAW_STATUS_NO_SIGNAL = 0, /* no path stands out of the noise */
    MACAW_STATUS_OK = 1,        /* an estimate from a whole frame */
    MACAW_STATUS_DEGRADED = 2,  /* an estimate, with reasons to trust it less */
    MACAW_STATUS_INVALID = 3    /* the frame is unusable */
};

/* Bits of macaw_result.reasons. Later releases may add more. */
enum {
    MACAW_REASON_SYMBOLS_MISSING = 1,
    MACAW_REASON_BUDGET_SPENT = 2,
    MACAW_REASON_UNEXPLAINED_ENERGY = 4,
    MACAW_REASON_NOT_FINITE = 8,
    MACAW_REASON_TOO_FEW_SYMBOLS = 16,
    MACAW_REASON_SUSPECT_FORMAT = 64,     /* the samples look as if read with the wrong width or byte order */
    MACAW_REASON_NO_WAVEFRONT = 128,      /* a signal stands out of the noise, but no path fits it */
    MACAW_REASON_PATH_CAP_REACHED = 256,  /* the frame has more paths than max_paths */
    MACAW_REASON_BLIND_COMBINER = 512,    /* the combiner cannot see some directions, or tell them apart */
    MACAW_REASON_SAMPLES_LEFT_OUT = 1024, /* a chain, symbol or subcarrier was dead or jammed; a finding says which */
    MACAW_REASON_NEAR_WINDOW_EDGE = 2048, /* a path may be a neighbouring user's */
    MACAW_REASON_BAND_BREAKS = 4096,      /* the channel breaks between two subcarriers, as when their order is wrong */
    MACAW_REASON_SAMPLES_SLIPPED = 8192,  /* the frame fits better shifted by whole subcarriers */
    MACAW_REASON_FLAWS_LIKE_PATHS = 32768,    /* chain errors, phase noise or motion leave the angles in doubt */
    MACAW_REASON_CHAINS_OUT_OF_ORDER = 65536, /* some chains do not fit their places in the array */
    MACAW_REASON_SUBCARRIERS_LEAK = 131072,   /* each pilot shows in its neighbours, as a carrier offset makes it */
    MACAW_REASON_NEAR_EARLY_EDGE = 262144,    /* with NEAR_WINDOW_EDGE: where the user's window opens */
    MACAW_REASON_NEAR_LATE_EDGE = 524288,     /* with NEAR_WINDOW_EDGE: where it closes */
    MACAW_REASON_TIME_UNKNOWN = 16777216      /* a prediction was asked for, but the frame has no time */
};

/* macaw_finding.part */
enum {
    MACAW_PART_CHAIN = 0,      /* an RF chain, in every symbol */
    MACAW_PART_SYMBOL = 1,     /* a symbol, on every chain */
    MACAW_PART_SUBCARRIER = 2, /* counted in ascending order */
    MACAW_PART_OBSERVATION = 3 /* one chain in one symbol, counted as symbol x rf_chains + chain */
};

/* Bits of macaw_estimate's flags. */
enum {
    MACAW_TRACK = 1 /* as macaw_track, with the next frame number and no timestamp */
};

/* Bits of macaw_find_frame's flags. */
enum {
    MACAW_SAMPLES_CI16 = 1, /* the samples are pairs of int16_t, scaled to [-1, 1); otherwise pairs of float */
    MACAW_SAMPLES_LAST = 2  /* no samples follow these */
};

/* An array in memory that stands for a file which a system description names: weights, or a calibration.
 * One that has only its name set is read from the file of that name.
 * These come in a list, so this struct has no size field and will never grow. */
typedef struct macaw_array {
    const char *name;    /* the file's name, exactly as the description gives it */
    const float *values; /* complex, real before imaginary, last axis fastest; they are copied */
    const size_t *shape; /* the length of each axis */
    size_t axes;
} macaw_array;

/* Zero means the default in every field: macaw_options options = {.size = sizeof options}; */
typedef struct macaw_options {
    uint32_t size;
    int32_t paths;     /* fixes the path count, 1 to 64; by default it is found from the frame */
    int32_t max_paths; /* caps a count that is found, 1 to 64; 32 by default */
    int32_t threads;   /* threads that share a frame, the caller's included, 1 to 64; 1 by default */
    double budget_ms;  /* time for a frame, after which the best so far is returned as degraded; none by default */
    int32_t remainder;         /* if not 0, the channel and nmse_db include what stands out of the noise but fits no path */
    int32_t shifter_bits;      /* rounds beams to phase shifters of 1 to 8 bits; not rounded by default */
    const macaw_array *arrays; /* for macaw_create only: one for each file that the description names */
    size_t array_count;
} macaw_options;

typedef struct macaw_info {
    uint32_t size;
    int32_t antennas_y;
    int32_t antennas_z;
    int32_t subcarriers;
    int32_t rf_chains;
    int32_t symbols;
    int32_t vector_bits; /* the width of this build's kernels: 128, 256 or 512 */
    int32_t reserved;
    int32_t users;       /* estimates that a frame gives; 1 for a system without `users` */
    int32_t polarisations; /* 1 or 2; 0 from a library before 1.2, which has only one */
    const char *warning; /* NULL, or a line of UTF-8 on what the combiner cannot see; valid until macaw_destroy */
    int32_t ports;       /* of macaw_port_channel */
    int32_t reserved_3;
} macaw_info;

/* A value that is not known is NaN. */
typedef struct macaw_result {
    uint32_t size;
    int32_t status;
    uint32_t reasons;
    uint32_t path_count;
    double snr_db;
    double noise_variance; /* of one complex sample, after the pilots are divided out */
    double nmse_db;        /* the predicted error over the whole channel */
    uint32_t user;           /* from 0, in the order of the system's list */
    uint32_t finding_count;  /* 0 for a clean frame, and the same for each of a frame's users */
    double timing_advance_s; /* the delay of the user's first path; known only for a system with `users` */
} macaw_result;

/*
 * How one part of a frame differed from the system description. Each value is relative to the other parts of
 * its kind, and is 0 unless the data supports it.
 */
typedef struct macaw_finding {
    uint32_t size;
    int32_t part;
    uint32_t index;   /* which chain, symbol, subcarrier or observation, from 0 */
    int32_t left_out; /* 1 if it was dead or jammed, and counted for next to nothing */
    double gain_db;   /* its errors of gain, phase and delay, which were corrected */
    double phase_deg;
    double delay_s;
    double noise_db;  /* its excess noise, for which it was weighted down */
} macaw_finding;

/* The predicted SNR over that of one antenna, as a mean over the band. NaN without paths. */
typedef struct macaw_beam_gain {
    uint32_t size;
    uint32_t reserved;
    double gain_db;           /* with the weights that macaw_form_beam wrote */
    double far_field_gain_db; /* with a plain far-field beam */
} macaw_beam_gain;

/* One wave at the array; docs/signal-model.md has the formula. y and z count antennas from the array's centre. */
typedef struct macaw_path {
    uint32_t size;
    uint32_t reserved;
    double gain[2];           /* real, imaginary; per antenna, in the units of the samples */
    double delay_s;           /* modulo 1 / pilot_spacing_hz */
    double direction[2];      /* y, z; cycles per antenna */
    double curvature[3];      /* yy, yz, zz; cycles per antenna squared */
    double cubic[4];          /* yyy, yyz, yzz, zzz; cycles per antenna cubed; 0 unless the data supports it */
    double tilt[2];           /* y, z; nepers per antenna; 0 unless the data supports it */
    double cycles_per_symbol; /* frequency offset times symbol period; 0 unless the data supports it */
    double azimuth_deg;       /* toward the last scatterer; NaN if not known */
    double elevation_deg;     /* likewise */
    double radii_m[2];        /* the wavefront's principal radii, smaller first; NaN if flat or not known */
    double second_gain[2];    /* in the second polarisation, as gain is in the first; 0 without one */
    int64_t id;               /* what the path keeps while it is tracked, from 1; 0 if it is not */
    double doppler_hz;        /* of a tracked path; NaN if not known */
    double delay_uncertainty_s;              /* standard deviations; NaN for what the system cannot see */
    double azimuth_uncertainty_deg;
    double elevation_uncertainty_deg;
    double curvature_uncertainty[3];
    double inverse_radius_uncertainty_per_m; /* of one over a radius; a radius beyond one over twice this is not known */
} macaw_path;

/*
 * What macaw_calibrate learnt. It holds one frame in five out, and "unexplained" is the share of those frames' energy
 * that their paths leave. The pointers are valid until the estimator's next macaw_calibrate, or macaw_destroy.
 */
typedef struct macaw_calibration {
    uint32_t size;
    int32_t improves; /* 0 if the frames fitted well already, and the calibration is as it was */
    double unexplained_before_db;
    double unexplained_after_db;
    double noise_db;           /* what noise alone would leave, which a good calibration comes down to */
    double antenna_error_db;   /* of the antennas' factors, which every later channel shares; NaN if they were not learnt */
    const char *warnings;      /* NULL, or lines of UTF-8 on what the frames could not show */
    const char *system_json;   /* the calibrated system, for macaw_create */
    const macaw_array *arrays; /* those that it names, for macaw_options: "antennas" and "chains" are among them */
    size_t array_count;
} macaw_calibration;

/* What macaw_find_frame did. The last three fields are set only with a frame. */
typedef struct macaw_found {
    uint32_t size;
    int32_t has_frame;        /* 1 if a frame was written */
    uint64_t taken;           /* the samples of each chain that were used up; offer the rest again */
    int64_t number;           /* from 0; frames that were not there leave gaps */
    int64_t start_sample;     /* the frame's first sample, counted from the stream's; its delays count from here */
    double carrier_offset_hz; /* what was removed: positive if the sender is above the tuned frequency */
} macaw_found;

/* The library's version, as "major.minor.patch". */
const char *macaw_version(void);

/* One line of UTF-8 on the calling thread's last failure, or "". Valid until that thread's next failure or its end. */
const char *macaw_last_error(void);

/* Makes an estimator from the text of a system description. options may be NULL. On failure *estimator is NULL. */
int macaw_create(const char *system_json, const macaw_options *options, macaw_estimator **estimator);

/* The same from a file: a system description or a capture's .sigmf-meta. The files that it names are read too. */
int macaw_create_from_file(const char *path, const macaw_options *options, macaw_estimator **estimator);

int macaw_get_info(macaw_estimator *estimator, macaw_info *info);

/*
 * Writes the combiner W as [observation][z][y], without any calibration. Observation symbol x rf_chains + chain is
 * the sum over the antennas of W times the channel, in its chain's polarisation.
 * value_count complex values are written: antennas_y x antennas_z for each observation from first_observation on.
 */
int macaw_get_weights(macaw_estimator *estimator, uint32_t first_observation, float *weights, size_t value_count);

/*
 * Estimates one frame, and writes its first user's result. The estimator keeps every user's estimate until the next frame.
 *
 * samples          [symbol][subcarrier][chain], I before Q, as float complex; sample_count complex values,
 *                  which must be symbols x subcarriers x rf_chains
 * symbols_present  NULL if the frame is whole; otherwise a byte for each symbol, 0 if it is missing.
 *                  The places of missing symbols may hold anything.
 * flags            0 or MACAW_TRACK
 */
int macaw_estimate(macaw_estimator *estimator, const float *samples, size_t sample_count,
                   const uint8_t *symbols_present, uint32_t flags, macaw_result *result);

/*
 * Estimates frames that lie one after another, as macaw_estimate would. The estimator keeps the last frame's estimates.
 *
 * sample_count     a whole number of frames
 * symbols_present  NULL, or [frame][symbol]
 * results          [frame][user]; result_count must be frames x users. Set the size of the first one only.
 * paths            [frame][user][paths_per_result]; receives each result's strongest paths, and the places beyond its
 *                  path_count are not touched. Set the size of the first one only. May be NULL if paths_per_result is 0.
 */
int macaw_estimate_batch(macaw_estimator *estimator, const float *samples, size_t sample_count,
                         const uint8_t *symbols_present, uint32_t flags, macaw_result *results, size_t result_count,
                         macaw_path *paths, size_t paths_per_result);

/*
 * As macaw_estimate, but the frame goes on the estimator's track, which follows and filters the paths over time. Keep an
 * estimator for each stream. A frame that is estimated without tracking ends the track. See docs/tracking.md.
 *
 * frame         the sender's frame number; with the system's frame_period_s, it gives the time if there is no timestamp
 * timestamp_ns  when the frame was sounded, from any origin; 0 if that is not known
 */
int macaw_track(macaw_estimator *estimator, const float *samples, size_t sample_count, const uint8_t *symbols_present,
                uint64_t frame, uint64_t timestamp_ns, macaw_result *result);

/*
 * Makes every user's last estimate the one for 0 to 1000 ms after the track's latest frame, up to one phase and one delay,
 * and writes the first user's result. Its nmse_db is the error to expect then. It may be called again for another time.
 * A time that is out of range, or frames whose time is not known, give MACAW_ERROR_INPUT.
 */
int macaw_predict(macaw_estimator *estimator, double ahead_ms, macaw_result *result);

/* Forgets the track's frames. The last estimate stays as it is. */
int macaw_reset_track(macaw_estimator *estimator);

/*
 * For a system with `ofdm`: takes time-domain samples up to the next frame, and writes that frame for macaw_estimate.
 * Call it again with the samples that are left, even if there are none, until has_frame is 0. Then all have been taken,
 * and after MACAW_SAMPLES_LAST the next call starts a new stream.
 *
 * samples          [sample][chain], I before Q; NULL to say that so many samples were lost
 * sample_count     the samples of each chain
 * frame            receives [symbol][subcarrier][chain]; value_count must be symbols x subcarriers x rf_chains
 * symbols_present  receives a byte for each symbol, 0 if some of its samples were lost or not finite
 */
int macaw_find_frame(macaw_estimator *estimator, const void *samples, size_t sample_count, uint32_t flags,
                     float *frame, size_t value_count, uint8_t *symbols_present, macaw_found *found);

/* Writes one user's result for the last frame. The calls below then refer to that user, until the next frame. */
int macaw_select_user(macaw_estimator *estimator, uint32_t user, macaw_result *result);

/* Copies a path of the last estimate. index runs from 0, the strongest, to path_count - 1. */
int macaw_get_path(macaw_estimator *estimator, uint32_t index, macaw_path *path);

/* Copies a hardware finding of the last estimate. index runs from 0 to finding_count - 1. */
int macaw_get_finding(macaw_estimator *estimator, uint32_t index, macaw_finding *finding);

/*
 * Writes the channel of the last estimate as [subcarrier][z][y], I before Q: its paths through any filter
 * that all chains share, and the remainder if the options asked for it. Zeros if there is neither.
 * value_count complex values are written: antennas_y x antennas_z for each subcarrier from first_subcarrier on.
 * With two polarisations it is [subcarrier][polarisation][z][y], and so twice as many.
 */
int macaw_reconstruct(macaw_estimator *estimator, uint32_t first_subcarrier, float *channel, size_t value_count);

/*
 * Writes the analog weights [z][y], of magnitude 1, that collect most of the last estimate's channel over the band;
 * all 1 if it has no paths. value_count must be antennas_y x antennas_z. docs/beams.md says how to apply them.
 */
int macaw_form_beam(macaw_estimator *estimator, float *weights, size_t value_count, macaw_beam_gain *gain);

/*
 * Writes the digital weights for one subcarrier of the last estimate, behind the given analog ones: a complex value
 * for each chain, of unit norm. The output is the sum of each chain times its weight.
 */
int macaw_form_digital_beam(macaw_estimator *estimator, const float *weights, size_t value_count, uint32_t subcarrier,
                            float *chain_weights, size_t chain_count);

/*
 * Writes the last estimate's channel at a radio stack's ports, as 16-bit I and Q, [group][port], to be multiplied
 * by *scale. Without an estimate, all are 0. Group g is the channel at subcarrier g x step + step / 2, or at the last.
 *
 * step         1 to 4096; there are (subcarriers + step - 1) / step groups
 * weights      the analog weights, antennas_y x antennas_z of them. The ports are the tiles' outputs behind them, first in
 *              one polarisation and then in the other. On a digital array the ports are the chains, and weights may be NULL.
 * value_count  complex values: groups x macaw_info.ports
 */
int macaw_port_channel(macaw_estimator *estimator, int32_t step, const float *weights, size_t weight_count,
                       int16_t *values, size_t value_count, double *scale);

/* Setting a radio up. These calls are slow, allocate memory, and leave the last estimate as it is. */

/*
 * Learns the antennas' and chains' responses from frames of ordinary pilots, as `macaw calibrate` does. The estimator
 * itself does not change, so make a new one from the result. Frames that are too few or too alike, or that fit badly
 * and no better with what was learnt, give MACAW_ERROR_INPUT.
 *
 * samples, symbols_present  as for macaw_estimate_batch
 * source                    NULL, or the place of a transmitter in line of sight that every frame comes from:
 *                           its azimuth and elevation in degrees, and its range in metres
 */
int macaw_calibrate(macaw_estimator *estimator, const float *samples, size_t sample_count,
                    const uint8_t *symbols_present, const double *source, macaw_calibration *calibration);

/*
 * Says why a frame fits badly, by estimating it again with each usual mistake in the wiring or the description mended.
 * The frame is given as for macaw_estimate. *advice becomes a line of UTF-8, valid until the estimator's next
 * macaw_explain_fit, or macaw_destroy. It becomes NULL if the frame fits as it is, is unusable, or holds no signal.
 */
int macaw_explain_fit(macaw_estimator *estimator, const float *samples, size_t sample_count,
                      const uint8_t *symbols_present, const char **advice);

/* Writes the estimator's system as a description, with its arrays in files beside it. Existing files are replaced. */
int macaw_save_system(macaw_estimator *estimator, const char *path);

/* Ends an estimator; later ones reuse its memory. NULL is allowed. */
int macaw_destroy(macaw_estimator *estimator);

#ifdef __cplusplus
}
#endif

#endif
