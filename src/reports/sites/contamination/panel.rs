//! Reads a panel of VerifyBamID2, which has a row for each site in each of three files.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    error::{Error, Result, ensure},
    input::text,
    limits,
    name::Name,
    output::with_suffix,
    reports::sites::{
        list::{SiteList, key_of},
        rows::{for_each_row, number},
    },
};

/// The number of components of ancestry that the model has for each person.
pub(super) const COMPONENTS: usize = 4;
/// Real loadings are below 100. Far larger ones would overflow the fit.
const MOST_LOADING: f64 = 1e6;

#[derive(Default)]
pub(crate) struct Panel {
    pub(crate) list: Arc<SiteList>,
    pub(super) frequencies: Vec<Frequency>,
}

/// A person with the components v has the second allele with the frequency `mean + loadings · v`.
#[derive(Clone, Copy)]
pub(super) struct Frequency {
    pub(super) mean: f64,
    pub(super) loadings: [f64; COMPONENTS],
}

/// Fills in a site's frequency, given the number of its row and the cells of that.
type TakeRow<'a> = dyn Fn(&mut Frequency, usize, &[&str]) -> Result<()> + 'a;

impl Panel {
    /// Returns the paths of the `.bed`, `.mu` and `.UD` files, given their prefix or any file of the panel.
    pub(crate) fn paths(given: &Path) -> [PathBuf; 3] {
        let is_file = given.extension().is_some_and(|it| {
            ["bed", "mu", "UD", "V", ""].iter().any(|own| it.eq_ignore_ascii_case(own))
        });
        let prefix = if is_file && !with_suffix(given, ".bed").exists() {
            given.with_extension("")
        } else {
            given.into()
        };
        [".bed", ".mu", ".UD"].map(|suffix| with_suffix(&prefix, suffix))
    }

    pub(crate) fn read(given: &Path) -> Result<Self> {
        let paths = Self::paths(given);
        let [sites, means, loadings] = paths.each_ref().map(|path| {
            let advice = |error: Error| {
                error.with_advice("a panel of VerifyBamID2 has a .bed, a .mu and a .UD file")
            };
            text::read_path(path, limits::SITES)
                .map_err(|error| advice(error.at(Name::of_path(path))))
        });
        Self::parse([&sites?, &means?, &loadings?], paths.map(Name::of_path))
    }

    /// `texts` and `files` are the contents and the names of the `.bed`, `.mu` and `.UD` files.
    pub(crate) fn parse(texts: [&str; 3], files: [Name; 3]) -> Result<Self> {
        let (mut list, mut places) = (SiteList::new(files[0].clone()), Vec::new());
        let sites = for_each_row(texts[0], 5, |_, cells| {
            let site = list.parse(cells[0], cells[2], [cells[3], cells[4]])?;
            ensure!(
                number(cells[1])? == site.position as f64,
                "the end is not one more than the start"
            );
            list.sites.push(site);
            places.push((key_of(cells[0].as_bytes()), site.position + 1));
            Ok(())
        });
        let sites = sites.and_then(|()| {
            if places.is_empty() {
                Err(Error::damaged(
                    "it has no row with a chromosome, a start, an end and two alleles",
                ))
            } else {
                Ok(())
            }
        });
        sites.map_err(|error| error.at(&files[0]))?;

        let mut frequencies =
            vec![Frequency { mean: 0.0, loadings: [0.0; COMPONENTS] }; places.len()];
        let mut fill = |file: usize, width, take: &TakeRow| {
            let (mut rows, mut last_line) = (0, 0);
            let mismatch = |cause: &str| {
                Error::damaged(format!("{cause}, but {} has {} sites", files[0], places.len()))
            };
            for_each_row(texts[file], width, |line, cells| {
                take(
                    frequencies.get_mut(rows).ok_or_else(|| mismatch("there is a further row"))?,
                    rows,
                    cells,
                )?;
                (rows, last_line) = (rows + 1, line);
                Ok(())
            })
            .and_then(|()| match rows < places.len() {
                true => Err(mismatch(&format!("the file ends after {rows} rows of {width} cells"))
                    .at(format_args!("line {}", last_line + 1))),
                false => Ok(()),
            })
            .map_err(|error| error.at(&files[file]))
        };
        fill(1, 2, &|frequency, row, cells| {
            ensure!(
                place_in(cells[0]).is_none_or(|place| place == places[row]),
                "this is not site {} of {}",
                row + 1,
                files[0]
            );
            frequency.mean = number(cells[1])? / 2.0;
            ensure!((0.0..=1.0).contains(&frequency.mean), "the mean genotype is not from 0 to 2");
            Ok(())
        })?;
        fill(2, COMPONENTS, &|frequency, _, cells| {
            for (loading, cell) in frequency.loadings.iter_mut().zip(cells) {
                *loading = number(cell)? / 2.0;
                ensure!(
                    (-MOST_LOADING..MOST_LOADING).contains(loading),
                    "a loading is far too large"
                );
            }
            Ok(())
        })?;
        Ok(Self { list: list.into(), frequencies })
    }
}

/// Returns the chromosome and the position in a site's name such as `chr1:3181_C/T`, if it has that form.
fn place_in(name: &str) -> Option<(Vec<u8>, i64)> {
    let (chromosome, rest) = name.split_once(':')?;
    Some((
        key_of(chromosome.as_bytes()),
        rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()?,
    ))
}

impl std::fmt::Debug for Panel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.list.fmt(f)
    }
}
