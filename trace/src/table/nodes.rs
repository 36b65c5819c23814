//! A table with a column that names the node is several clocks. This picks one.

use std::collections::BTreeSet;

use super::header::{Header, is_value};
use crate::choice::{MAX_CLOCKS, SURVEYED, list};
use crate::input::lines::Lines;
use crate::{Error, Notes, Options};

/// This many rows are looked through before the first is given, so that most mixed tables give none.
const PREVIEWED: usize = 256;
const MAX_NAME: usize = 200;

pub(super) struct Nodes {
    wanted: Option<String>,
    is_whole: bool,
    /// Every name so far.
    names: BTreeSet<String>,
    chosen: Option<String>,
    notes: Notes,
}

/// The cells that name a row's node. A row that leaves them empty, or that has no stamp, names none.
fn node<'a>(header: &Header, cells: &'a [String]) -> Option<Vec<&'a str>> {
    let cells_of_node = header.node_places.iter().filter_map(|&place| cells.get(place)).filter(|cell| !cell.is_empty());
    let node: Vec<&str> = cells_of_node.map(String::as_str).collect();
    let has_stamp =
        || header.cell(cells, header.kind.roles()[0]).is_some_and(|(stamp, _)| is_value(stamp) || stamp.contains(':'));
    (!node.is_empty() && has_stamp()).then_some(node)
}

impl Nodes {
    pub(super) fn new(header: &mut Header, lines: &mut Lines, options: &Options, notes: &Notes) -> Result<Self, Error> {
        let (wanted, is_whole) = (options.source.clone(), options.is_whole);
        let mut nodes = Self { wanted, is_whole, names: BTreeSet::new(), chosen: None, notes: notes.clone() };
        if header.node_places.is_empty() && nodes.wanted.is_some() {
            let cause = "--source picks a node, and no column is known to name one. Give it with --column source=NAME";
            return Err(Error::new(lines.file(), None, cause));
        }
        if !header.node_places.is_empty() {
            for row in lines.peek(PREVIEWED, is_whole) {
                let cells = header.splitter.split(&row).unwrap_or_default();
                nodes.is_chosen(header, &cells, lines)?;
            }
        }
        Ok(nodes)
    }

    fn matches(&self, node: &[&str], name: &str) -> bool {
        let has = |word: &str| node.iter().any(|cell| cell.eq_ignore_ascii_case(word));
        let is_meant = |wanted: &String| wanted.eq_ignore_ascii_case(name) || has(wanted) || wanted.split(' ').all(has);
        self.wanted.as_ref().is_none_or(is_meant)
    }

    /// Adds the node to the names. It gives the name, and whether that is new.
    fn enter(&mut self, node: &[&str]) -> (String, bool) {
        let name: String = node.join(" ").chars().filter(|c| !c.is_control()).take(MAX_NAME).collect();
        let is_new = !self.names.contains(&name) && self.names.insert(name.clone());
        (name, is_new)
    }

    /// Whether a row is of the one node that is read.
    pub(super) fn is_chosen(
        &mut self,
        header: &mut Header,
        cells: &[String],
        lines: &mut Lines,
    ) -> Result<bool, Error> {
        let Some(node) = node(header, cells) else { return Ok(self.wanted.is_none() || !names_nobody(header, cells)) };
        let (name, is_new) = self.enter(&node);
        if is_new {
            if self.names.len() > MAX_CLOCKS {
                return Err(lines.error(format!("there are more clocks in it than the limit of {MAX_CLOCKS}")));
            }
            if self.matches(&node, &name) && self.chosen.replace(name.clone()).is_some() {
                return Err(self.ambiguity(header, lines));
            }
            self.describe();
        }
        Ok(self.chosen == Some(name))
    }

    fn describe(&self) {
        let Some(chosen) = &self.chosen else { return };
        self.notes.remark("clock", chosen);
        if self.names.len() > 1 {
            self.notes.remark("other clocks, for --source", list(self.names.iter().filter(|name| *name != chosen)));
        }
    }

    /// Looks on for the rest of the nodes, but does not wait for them.
    fn ambiguity(&mut self, header: &mut Header, lines: &mut Lines) -> Error {
        let rows: Box<dyn Iterator<Item = String>> = match self.is_whole {
            true => Box::new(std::iter::from_fn(|| lines.next_line().ok()?).take(SURVEYED)),
            false => Box::new(lines.peek(PREVIEWED, false).into_iter()),
        };
        for row in rows {
            let cells = header.splitter.split(&row).unwrap_or_default();
            node(header, &cells).map(|node| self.enter(&node));
        }
        let cause = format!(
            "there are several clocks in it, so pick one with --source: {}. If the rows are all of one clock, give \
             --column source=",
            list(self.names.iter())
        );
        Error::new(lines.file(), None, cause)
    }

    /// At the end of the table, checks that the wanted node was in it.
    pub(super) fn finish(&self, file: &str) -> Result<(), Error> {
        let Some(wanted) = self.wanted.as_ref().filter(|_| self.chosen.is_none() && !self.names.is_empty()) else {
            return Ok(());
        };
        Err(Error::new(
            file,
            None,
            format!("no clock matches --source {wanted:?}. There are: {}", list(self.names.iter())),
        ))
    }
}

fn names_nobody(header: &Header, cells: &[String]) -> bool {
    header.node_places.iter().all(|&place| cells.get(place).is_some_and(String::is_empty))
}
