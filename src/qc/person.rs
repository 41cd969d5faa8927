//! What a sheet says about the person whom a sample is from, and whether the chromosomes agree with that.

use foldhash::HashSet;

use super::{metrics::Metrics, sex::Sex};
use crate::reports::{
    metric::Missing,
    sex::{MISMATCH, X_COPIES, Y_COPIES},
};

/// What people write in a cell whose value they do not know.
const UNKNOWN: [&str; 13] =
    ["", "0", "-9", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "u", ".", "-"];

#[derive(Clone, Default)]
pub(crate) struct Person {
    pub(crate) sex: Option<Sex>,
    /// The samples of one subject are meant to be of one person. A sample without one is its own subject.
    pub(crate) subject: Option<String>,
}

impl Person {
    /// Returns each subject for which one of `people` is stated to be female and another to be male.
    pub(crate) fn subjects_of_both_sexes(people: &[Self]) -> impl Iterator<Item = &String> {
        let subjects =
            |sex| people.iter().filter(move |it| it.sex == Some(sex)).flat_map(|it| &it.subject);
        let mut female = HashSet::from_iter(subjects(Sex::Female).map(|it| it.to_lowercase()));
        subjects(Sex::Male).filter(move |it| female.remove(&it.to_lowercase()))
    }

    /// Interprets the cells for sex and subject in each row of one sample. A cell that makes no sense only
    /// gets a warning, since earlier releases ignored these columns and took such a sheet.
    pub(crate) fn of_rows<'a>(
        rows: impl Iterator<Item = [&'a str; 2]> + Clone,
        mut warn: impl FnMut(String),
    ) -> Self {
        let known = |column: usize| {
            rows.clone()
                .map(move |row| row[column])
                .filter(|cell| !UNKNOWN.contains(&&*cell.to_lowercase()))
        };
        let mut sexes = Vec::from_iter(known(0).map(|cell| {
            cell.parse::<Sex>().map_err(|advice| format!("its sex is '{cell}'; {advice}"))
        }));
        sexes.dedup();
        // A number is a usual name for a subject, so 0 is not an unknown one.
        let mut subjects = Vec::from_iter(
            known(1).chain(rows.clone().map(|row| row[1]).filter(|&cell| cell == "0")),
        );
        subjects.dedup_by_key(|subject| subject.to_lowercase());
        if subjects.len() > 1 {
            warn(
                "its rows name different subjects, so it is taken to be of a subject of its own"
                    .into(),
            );
        }
        let sex = match &sexes[..] {
            [] => None,
            [only] => only.clone().map_err(&mut warn).ok(),
            _ => {
                warn("its rows state different sexes, so none is used".into());
                None
            }
        };
        Self { sex, subject: subjects.first().filter(|_| subjects.len() == 1).map(|&it| it.into()) }
    }
}

/// Returns the sex that the chromosomes show. Y decides, so XXY is male and X0 is female. A panel that has no
/// target on Y goes by X.
fn sex_shown(metrics: &Metrics) -> Result<Sex, Missing> {
    let unclear = |letter, copies: f64| {
        Err(Missing::unknown(format!(
            "{copies:.2} copies of {letter} fit neither sex; the sample may be a mixture"
        )))
    };
    match metrics.get(Y_COPIES) {
        Ok(..0.35) => Ok(Sex::Female),
        Ok(0.5..) => Ok(Sex::Male),
        Ok(copies) => unclear('Y', copies),
        Err(Missing::Undefined(_)) => match metrics.get(X_COPIES)? {
            ..1.3 => Ok(Sex::Male),
            1.7.. => Ok(Sex::Female),
            copies => unclear('X', copies),
        },
        Err(cause) => Err(cause),
    }
}

/// Compares any `stated` sex with the chromosomes, which gives `sex_mismatch` its value.
pub(crate) fn compare_sex(stated: Option<Sex>, metrics: &mut Metrics) {
    if let Some(stated) = stated {
        metrics.set(MISMATCH, sex_shown(metrics).map(|shown| f64::from(shown != stated)));
    }
}

/// Returns the sex chromosomes, such as `XY` or `X0`, if the copies of both are near whole numbers.
pub(super) fn karyotype(metrics: &Metrics) -> Option<String> {
    let whole = |key| {
        metrics
            .get(key)
            .ok()
            .filter(|it| (it - it.round()).abs() < 0.3 && *it < 5.0)
            .map(|it| it.round() as usize)
    };
    match (whole(X_COPIES)?, whole(Y_COPIES)?) {
        (0, _) => None,
        (1, 0) => Some("X0".into()),
        (x, y) => Some("X".repeat(x) + &"Y".repeat(y)),
    }
}
