% Wrote the octave-* files beside it, in Octave 7.3.0. Value n of each complex array, in C order, is n - jn.
save_header_format_string("# Created by Octave 7.3.0");
n = 0:127;
x = permute(reshape(n - 1i * n, 2, 8, 4, 2), [4 3 2 1]);
frames = {squeeze(x(1, :, :, :)), squeeze(x(2, :, :, :))};
slices = num2cell(x, [2 3 4]);
shots = struct("time", {1, 2}, "y", frames);
rx = struct("id", "ab", "note", "# name: x\n# type: scalar\n1", "on", true, "none", [], "mask", sparse(eye(2)));
rx.deep.samples = x;
gains = [1 2 3; 4 5 6] * (1 - 1i);
counts = int16([1 2 3; 4 5 -6]);
odd = single([NaN Inf -Inf NA]);
steps = 1:4;
names = {"x", "frames", "slices", "shots", "rx", "gains", "counts", "odd", "steps"};
save("-v7", "octave-v7.mat", names{:});
save("-hdf5", "octave-hdf5.h5", names{:});
global shared
shared = [7 8];
scale = @(v) v * gains;
found = find([1 0 1]);
save("octave-text.txt", "scale", "found", "shared", names{:});

x = single(x(2:-1:1, :, :, :));
save("octave-twice.txt", "x");
x = single(x(2:-1:1, :, :, :));
save("-append", "octave-twice.txt", "x");

radio = struct("antennas_y", 8, "antennas_z", 9, "carrier_hz", 28e9, "subcarriers", 8, "pilot_spacing_hz", 1e6, ...
  "rf_chains", 2, "symbols", 4, "symbol_period_s", [], "null_subcarriers", 4, "pilots", [], "calibration", [], ...
  "users", struct("cyclic_shift", 0.25), "combiner", struct("kind", "srft", "seed", 7, "rows", [], "file", []));
file = fopen("octave-system.json", "w");
fprintf(file, "%s\n", jsonencode(radio));
fclose(file);
