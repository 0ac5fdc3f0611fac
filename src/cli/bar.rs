//! The progress bar. It is drawn only on a terminal.

use crate::Progress;
use indicatif::{ProgressBar, ProgressStyle};

pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(hidden: bool) -> Self {
        Self(if hidden { ProgressBar::hidden() } else { ProgressBar::new(0) })
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

impl Progress for Bar {
    fn begin(&self, stage: &str, total: usize) {
        let template = if total == 0 { "{msg}" } else { "{msg} [{bar:30}] {human_pos}/{human_len}, {eta} left" };
        self.0.set_style(ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> "));
        self.0.reset();
        self.0.set_length(total as u64);
        self.0.set_message(stage.to_owned());
    }

    fn advance(&self, steps: usize) {
        self.0.inc(steps as u64);
    }
}
