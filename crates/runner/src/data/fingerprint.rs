use std::io::{self, Read};

use sha2::{Digest, Sha256};

/// The SHA-256 of a file's bytes, in hexadecimal.
pub fn fingerprint(mut file: impl Read) -> io::Result<String> {
    let mut hash = Sha256::new();
    io::copy(&mut file, &mut hash)?;
    Ok(format!("{:x}", hash.finalize()))
}
