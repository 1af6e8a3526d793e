//! OpenQASM text, in the subset that Qiskit, Cirq, pytket and Braket read alike.

use std::fmt::{self, Write};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Gate, Program, Sdk, refuse};

/// A dialect of OpenQASM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// OpenQASM 2, for Qiskit, Cirq and pytket.
    #[default]
    Qasm2,
    /// OpenQASM 3, for Qiskit.
    Qasm3,
    /// OpenQASM 3 with `cnot` and no `include`, for Amazon Braket.
    Braket,
}

impl Format {
    /// Every dialect.
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Qasm2, Self::Qasm3, Self::Braket];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Qasm2 => "qasm2",
            Self::Qasm3 => "qasm3",
            Self::Braket => "braket",
        }
    }

    /// The SDK whose bit order is assumed for the counts of a circuit in this dialect.
    #[doc(hidden)]
    pub fn sdk(self) -> Sdk {
        if self == Self::Braket { Sdk::Braket } else { Sdk::Qiskit }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name)) {
            Some(format) => Ok(format),
            None => refuse!("unknown format `{name}`; use qasm2, qasm3 or braket"),
        }
    }
}

impl Program {
    /// The program's text, with one register `q`, and `c[i]` measured from `q[i]`.
    pub fn qasm(&self, format: Format) -> String {
        let mut text = String::new();
        self.write(format, &mut text).expect("a string takes any text");
        text
    }

    fn write(&self, format: Format, out: &mut String) -> fmt::Result {
        let Self { qubits, measured, .. } = self;
        out.write_str(match format {
            Format::Qasm2 => "OPENQASM 2.0;\ninclude \"qelib1.inc\";\n",
            Format::Qasm3 => "OPENQASM 3.0;\ninclude \"stdgates.inc\";\n",
            Format::Braket => "OPENQASM 3.0;\n",
        })?;
        match format {
            Format::Qasm2 => writeln!(out, "qreg q[{qubits}];\ncreg c[{measured}];"),
            Format::Qasm3 | Format::Braket => writeln!(out, "qubit[{qubits}] q;\nbit[{measured}] c;"),
        }?;
        let cx = if format == Format::Braket { "cnot" } else { "cx" };
        for gate in &self.gates {
            match *gate {
                Gate::H(wire) => writeln!(out, "h q[{wire}];"),
                Gate::Ry(wire, angle) => writeln!(out, "ry({}) q[{wire}];", Plain(angle)),
                Gate::Rz(wire, angle) => writeln!(out, "rz({}) q[{wire}];", Plain(angle)),
                Gate::Cx(control, target) => writeln!(out, "{cx} q[{control}], q[{target}];"),
            }?;
        }
        (0..*measured).try_for_each(|wire| match format {
            Format::Qasm2 => writeln!(out, "measure q[{wire}] -> c[{wire}];"),
            Format::Qasm3 | Format::Braket => writeln!(out, "c[{wire}] = measure q[{wire}];"),
        })
    }
}

/// A number with digits on both sides of the point and no exponent. Some loaders silently misread others.
struct Plain(f64);

impl fmt::Display for Plain {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.0.fract() == 0.0 { write!(out, "{:.1}", self.0) } else { write!(out, "{}", self.0) }
    }
}
