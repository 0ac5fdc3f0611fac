//! The outline of the ICBM 2009c brain at 2 mm. Its copyright notice is in `../ICBM-NOTICE.txt`.

use crate::io::Image;
use crate::volume::Volume;
use std::sync::OnceLock;

pub fn brain_mask() -> &'static Volume {
    static MASK: OnceLock<Volume> = OnceLock::new();
    MASK.get_or_init(|| {
        let image = Image::of_bytes("brain", include_bytes!("../icbm2009c-mask.nii.gz").to_vec());
        image.and_then(|image| image.volume()).expect("the built-in brain mask is valid")
    })
}
