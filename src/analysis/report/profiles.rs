//! Plots along a profile.

use crate::chart::{Chart, Mark};
use crate::numeric::order::median;
use crate::numeric::tails::Student;
use crate::numeric::{deviation, mean};
use crate::study::{Design, Profiles};
use crate::voxelwise::Evidence;

/// Each tested position on the axis: the number in its name, if those ascend, or else its place.
fn abscissae(profiles: &Profiles) -> Vec<f64> {
    let number =
        |name: &String| crate::text::digit_runs(name).filter_map(|run| run.parse::<u32>().ok()).last().map(f64::from);
    let numbers: Option<Vec<f64>> = profiles.names.iter().map(number).collect();
    let numbers = numbers.filter(|numbers| numbers.is_sorted_by(|a, b| a < b));
    let of_position =
        |&position: &u32| numbers.as_ref().map_or(f64::from(position) + 1.0, |all| all[position as usize]);
    profiles.space.voxels.iter().map(of_position).collect()
}

/// The statistic, with the significant positions marked.
pub fn statistic(profiles: &Profiles, evidence: &Evidence, significant: &[bool], statistic: &str) -> Chart {
    let points: Vec<_> = abscissae(profiles).into_iter().zip(evidence.stat.iter().copied()).collect();
    let found = points.iter().zip(significant).filter(|&(_, &is_found)| is_found).map(|(&point, _)| point);
    Chart::new("Profile", "position", statistic).with(Mark::Line, "statistic", points.clone()).with(
        Mark::Dots,
        "significant",
        found,
    )
}

/// Each group's name and subjects. A score is split at its median.
fn groups(design: &Design, subjects: usize) -> Vec<(String, Vec<u32>)> {
    let those =
        |belongs: &dyn Fn(usize) -> bool| (0..subjects as u32).filter(|&subject| belongs(subject as usize)).collect();
    if let Some(factor) = design.factor.as_ref().or(design.interaction.as_ref()) {
        let group =
            |(label, level): (&String, u32)| (label.clone(), those(&|subject| factor.of_subject[subject] == level));
        return factor.labels.iter().zip(0..).map(group).collect();
    }
    if design.values.is_empty() || design.is_contrast || !design.joint.is_empty() {
        return vec![("all".into(), those(&|_| true))];
    }
    let levels = design.named_levels();
    if !levels.is_empty() {
        return levels
            .into_iter()
            .map(|(value, label)| (label, those(&|subject| design.values[subject] == value)))
            .collect();
    }
    let middle = median(&mut design.values.clone());
    let half = |word: &str, is_upper: bool| {
        (format!("{word} {}", design.name), those(&|subject| (design.values[subject] > middle) == is_upper))
    };
    vec![half("lower", false), half("higher", true)]
}

/// Each group's mean, with its 95% confidence interval at each position.
pub fn means(profiles: &Profiles, design: &Design) -> Chart {
    let positions = abscissae(profiles);
    let mut chart = Chart::new("Group means, with pointwise 95% confidence bands", "position", "value");
    let mut row = vec![0.0; profiles.matrix.subjects];
    for (label, members) in groups(design, row.len()).into_iter().filter(|(_, members)| members.len() > 1) {
        let n = members.len() as f64;
        let t = Student::new(n - 1.0).critical(0.025);
        let (mut line, mut upper, mut lower) = (Vec::new(), Vec::new(), Vec::new());
        for (site, &x) in positions.iter().enumerate() {
            profiles.matrix.row(site, &mut row);
            let values = crate::numeric::gather(&row, &members);
            let (centre, margin) = (mean(&values), t * deviation(&values) / n.sqrt());
            line.push((x, centre));
            upper.push((x, centre + margin));
            lower.push((x, centre - margin));
        }
        chart = chart.with(Mark::Line, &format!("{label} ({n})"), line);
        chart = chart.with(Mark::Band, &label, upper.into_iter().chain(lower.into_iter().rev()));
    }
    chart
}
