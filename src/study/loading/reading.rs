//! Reading every subject's volume, in parallel and without holding more than a batch.

use crate::error::{Error, Result, all_or_every_error};
use crate::io::{Image, Voxels};
use crate::message::Message;
use crate::numeric::map_each;
use crate::progress::Progress;
use crate::study::Subject;

/// File bytes fetched at once. A larger file is streamed on the calling thread.
const BATCH_BYTES: u64 = 128 << 20;

/// Gives each subject's volume to `reduce`, and the results, in order and at most `batch` at a time, to `collect`.
/// Every bad file is reported, not only the first. Returns warnings.
pub fn read_subjects<T: Send>(
    images: &[Image],
    subjects: &[Subject],
    batch: usize,
    progress: &dyn Progress,
    reduce: impl Fn(&mut Voxels) -> Result<T> + Sync,
    mut collect: impl FnMut(Vec<T>) -> Result<()>,
) -> Result<Vec<Message>> {
    if let [stack] = images {
        let (mut voxels, mut pending) = (stack.voxels()?, Vec::new());
        let mut wanted = subjects.iter().map(|subject| subject.place.1).peekable();
        for volume in 0..stack.header.volumes {
            if wanted.next_if_eq(&volume).is_none() {
                voxels.skip()?;
                continue;
            }
            pending.push(reduce(&mut voxels)?);
            progress.step(1)?;
            if pending.len() == batch || wanted.peek().is_none() {
                collect(std::mem::take(&mut pending))?;
            }
        }
        return Ok(voxels.finish()?.into_iter().collect());
    }
    let read = |image: &Image| {
        progress.check()?;
        let mut voxels = image.voxels()?;
        let reduced = reduce(&mut voxels)?;
        progress.advance(1);
        Ok((reduced, voxels.finish()?))
    };
    let mut images = subjects.iter().map(|subject| &images[subject.place.0]).peekable();
    let (mut warnings, mut errors) = (Vec::new(), Vec::<Error>::new());
    while let Some(first) = images.next() {
        let (mut group, mut bytes) = (vec![first], first.data.stored_size());
        while let Some(next) =
            images.next_if(|next| group.len() < batch && bytes + next.data.stored_size() <= BATCH_BYTES)
        {
            bytes += next.data.stored_size();
            group.push(next);
        }
        let results: Vec<_> = if bytes > BATCH_BYTES {
            vec![read(first)]
        } else {
            let fetched: Vec<_> = group.into_iter().map(Image::fetched).collect();
            map_each(&fetched, |image| read(image.as_ref().map_err(Clone::clone)?))
        };
        progress.check()?;
        match all_or_every_error(results) {
            Ok(_) if !errors.is_empty() => {}
            Ok(results) => {
                let (reduced, notes): (Vec<_>, Vec<_>) = results.into_iter().unzip();
                warnings.extend(notes.into_iter().flatten());
                collect(reduced)?;
            }
            Err(error) => errors.push(error),
        }
    }
    all_or_every_error(errors.into_iter().map(Err::<(), _>)).map(|_| Message::gathered(warnings))
}
