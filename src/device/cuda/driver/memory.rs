//! Memory on the GPU.

use std::any::Any;
use std::marker::PhantomData;

use bytemuck::{Pod, Zeroable};
use cudarc::driver::result;

use super::error::During;
use super::gpu::Gpu;
use crate::model::Result;

/// Declares structs that have twins in kernels/, with the same fields in the same order. They
/// cross to the GPU as their bytes, so they can have no padding.
macro_rules! twins {
    ($($(#[$meta:meta])* $visibility:vis struct $name:ident { $($own:vis $field:ident: $type:ty,)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        $visibility struct $name { $($own $field: $type,)* }
    )*};
}
pub(in crate::device) use twins;

/// What a kernel sees as a `T*`. The default is null.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(in crate::device) struct Address<T>(u64, PhantomData<T>);

/// An array on the GPU.
pub(in crate::device) struct Buffer<T> {
    gpu: &'static Gpu,
    address: u64,
    length: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    /// Its contents are whatever was there before.
    fn allocate(gpu: &'static Gpu, length: usize) -> Result<Self> {
        // The driver refuses an empty allocation.
        let bytes = length.max(1) * size_of::<T>();
        let _queue = gpu.queue()?;
        // SAFETY: the context is current, and each caller fills the memory.
        let address = unsafe { result::malloc_sync(bytes) }
            .during(&format!("allocating {:.1} MB on the GPU", bytes as f64 / 1e6))?;
        Ok(Self { gpu, address, length, item: PhantomData })
    }

    pub(in crate::device) fn zeros(gpu: &'static Gpu, length: usize) -> Result<Self> {
        let buffer = Self::allocate(gpu, length)?;
        buffer.clear()?;
        Ok(buffer)
    }

    pub(in crate::device) fn from(gpu: &'static Gpu, items: &[T]) -> Result<Self> {
        Self::joined(gpu, &[items])
    }

    /// The `parts`, one after another.
    pub(in crate::device) fn joined(gpu: &'static Gpu, parts: &[&[T]]) -> Result<Self> {
        let buffer = Self::allocate(gpu, parts.iter().map(|part| part.len()).sum())?;
        let mut first = 0;
        for part in parts {
            buffer.upload(first, part)?;
            first += part.len();
        }
        Ok(buffer)
    }

    pub(in crate::device) fn duplicate(&self) -> Result<Self> {
        let copy = Self::allocate(self.gpu, self.length)?;
        copy.copy_from(self)?;
        Ok(copy)
    }

    pub(in crate::device) fn address(&self) -> Address<T> {
        Address(self.address, PhantomData)
    }

    pub(in crate::device) fn len(&self) -> usize {
        self.length
    }

    pub(in crate::device) fn clear(&self) -> Result<()> {
        let queue = self.gpu.queue()?;
        let bytes = self.length.max(1) * size_of::<T>();
        // SAFETY: that many bytes were allocated.
        unsafe { result::memset_d8_async(self.address, 0, bytes, queue.stream) }
            .during("clearing memory")
    }

    pub(in crate::device) fn copy_from(&self, other: &Self) -> Result<()> {
        assert_eq!(self.length, other.length);
        if self.length == 0 {
            return Ok(());
        }
        let (queue, bytes) = (self.gpu.queue()?, self.length * size_of::<T>());
        // SAFETY: both have that many bytes, and dropping either waits for the copy.
        unsafe { result::memcpy_dtod_async(self.address, other.address, bytes, queue.stream) }
            .during("copying on the GPU")
    }

    /// Overwrites the items from `first` on.
    pub(in crate::device) fn upload(&self, first: usize, items: &[T]) -> Result<()> {
        assert!(first + items.len() <= self.length);
        if items.is_empty() {
            return Ok(());
        }
        let (queue, target) = (self.gpu.queue()?, self.address + (first * size_of::<T>()) as u64);
        // SAFETY: the range was checked, and `items` is borrowed until the wait is over.
        unsafe { result::memcpy_htod_async(target, items, queue.stream) }.during("uploading")?;
        queue.wait()
    }

    /// The items, once all work so far is done.
    pub(in crate::device) fn download(&self) -> Result<Vec<T>> {
        let mut items = vec![T::zeroed(); self.length];
        let queue = self.gpu.queue()?;
        if !items.is_empty() {
            // SAFETY: the lengths agree, any bytes are valid, and `items` outlives the wait.
            unsafe { result::memcpy_dtoh_async(&mut items, self.address, queue.stream) }
                .during("reading results back")?;
        }
        queue.wait()?;
        Ok(items)
    }
}

impl<T> Drop for Buffer<T> {
    /// Errors go unreported: after a fault every call fails, and the first has said why.
    fn drop(&mut self) {
        if let Ok(queue) = self.gpu.queue() {
            _ = queue.wait();
            // SAFETY: the allocation is ours, and no work on it is left.
            _ = unsafe { result::free_sync(self.address) };
        }
    }
}

/// Keeps the buffers that only kernels look at.
pub(in crate::device) struct Scratch {
    gpu: &'static Gpu,
    buffers: Vec<Box<dyn Any>>,
}

impl Scratch {
    pub(in crate::device) fn new(gpu: &'static Gpu) -> Self {
        Self { gpu, buffers: Vec::new() }
    }

    pub(in crate::device) fn keep<T: Pod>(&mut self, buffer: Buffer<T>) -> Address<T> {
        let address = buffer.address();
        self.buffers.push(Box::new(buffer));
        address
    }

    pub(in crate::device) fn zeros<T: Pod>(&mut self, length: usize) -> Result<Address<T>> {
        Ok(self.keep(Buffer::zeros(self.gpu, length)?))
    }
}
