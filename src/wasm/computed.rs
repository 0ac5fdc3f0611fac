//! An analysis that has been carried out for the page, perhaps before the user asked for it.

use crate::Progress;
use crate::analysis::{Analysis, Extent, Finished, Session};
use crate::error::Result;
use crate::io::Pile;

pub struct Computed {
    /// The analysis as the form sent it. The results are valid for it until a file is added or removed.
    pub request: Analysis,
    pub finished: Finished,
    /// The names of the files that were read.
    pub files: Vec<String>,
}

impl Computed {
    pub fn new(request: Analysis, session: &mut Session, pile: &Pile, progress: &dyn Progress) -> Result<Self> {
        let plan = session.plan(&request, Extent::All, pile, progress)?;
        let files = plan.files.clone();
        let finished = session.carry_out(plan, progress)?;
        Ok(Self { request, finished, files })
    }
}
