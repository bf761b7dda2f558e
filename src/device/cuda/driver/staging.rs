//! Copies to and from the GPU. They pass through two pieces of pinned memory, so that the host fills
//! or empties one while the card's copy engine has the other.

use cudarc::driver::{result, sys};

use super::error::During;
use crate::model::Result;

const PIECE: usize = 4 << 20;

/// Whoever calls it has made the context current. The card never has the first piece.
pub(super) struct Staging {
    stream: sys::CUstream,
    pieces: [&'static mut [u8]; 2],
}

impl Staging {
    pub(super) fn new(stream: sys::CUstream) -> Result<Self> {
        // SAFETY: the context is current.
        let address = unsafe { result::malloc_host(2 * PIECE, 0) }.during("pinning memory")?;
        // SAFETY: that many bytes were allocated, and they are never freed.
        let memory = unsafe {
            address.cast::<u8>().write_bytes(0, 2 * PIECE);
            std::slice::from_raw_parts_mut(address.cast(), 2 * PIECE)
        };
        Ok(Self { stream, pieces: memory.split_at_mut(PIECE).into() })
    }

    /// Waits until the card is done with the second piece, and makes that the first.
    fn turn(&mut self) -> Result<()> {
        // SAFETY: the stream is never destroyed.
        unsafe { result::stream::synchronize(self.stream) }.during("running kernels")?;
        self.pieces.reverse();
        Ok(())
    }

    /// # Safety
    ///
    /// `address` has room for `bytes`.
    pub(super) unsafe fn upload(&mut self, address: u64, bytes: &[u8]) -> Result<()> {
        for (target, bytes) in (address..).step_by(PIECE).zip(bytes.chunks(PIECE)) {
            self.pieces[0][..bytes.len()].copy_from_slice(bytes);
            self.turn()?;
            // SAFETY: the target has room, and the host leaves the piece alone until the next turn.
            unsafe {
                result::memcpy_htod_async(target, &self.pieces[1][..bytes.len()], self.stream)
            }
            .during("uploading")?;
        }
        Ok(())
    }

    /// Returns once all work so far is done.
    ///
    /// # Safety
    ///
    /// `address` holds as many as `bytes`.
    pub(super) unsafe fn download(&mut self, address: u64, bytes: &mut [u8]) -> Result<()> {
        let mut arrived: &mut [u8] = &mut [];
        for (source, bytes) in (address..).step_by(PIECE).zip(bytes.chunks_mut(PIECE)) {
            let piece = &mut self.pieces[1][..bytes.len()];
            // SAFETY: the source holds that many, and the host leaves the piece alone until the turn.
            unsafe { result::memcpy_dtoh_async(piece, source, self.stream) }
                .during("reading results back")?;
            arrived.copy_from_slice(&self.pieces[0][..arrived.len()]);
            self.turn()?;
            arrived = bytes;
        }
        arrived.copy_from_slice(&self.pieces[0][..arrived.len()]);
        Ok(())
    }
}
