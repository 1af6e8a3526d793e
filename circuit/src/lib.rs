//! Quantum circuits: blocks, gates, a statevector, OpenQASM and counts.
