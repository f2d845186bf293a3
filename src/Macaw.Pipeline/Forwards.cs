using System.Runtime.CompilerServices;
using Macaw.Pipeline;
using Macaw.Pipeline.Captures;

// Compiled programs look for these types in this assembly.
[assembly: TypeForwardedTo(typeof(SystemFile))]
[assembly: TypeForwardedTo(typeof(WireFormat))]
