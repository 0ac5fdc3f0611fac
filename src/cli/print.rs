//! Writes to the terminal, or to wherever that is redirected, and loses no error.

use super::describe::printable;
use crate::error::{Result, refuse};
use std::io::{self, Write};

/// A closed pipe is the reader's choice, as with `head`, and no failure.
pub fn checked(written: io::Result<()>, stream: &str) -> Result<()> {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            refuse!(
                "The {stream} could not be written, and is incomplete: {error}. Check the free space where it is sent."
            )
        }
        _ => Ok(()),
    }
}

fn write(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(printable(text).as_bytes())?;
    stream.flush()
}

pub fn output(text: &str) -> Result<()> {
    checked(write(io::stdout(), text), "output")
}

/// One line, or several, on the standard error.
pub fn remark(text: &str) -> Result<()> {
    checked(write(io::stderr(), &format!("{text}\n")), "log of warnings")
}
