//! A whole result as one SQLite database. `docs/database.md` describes it.
//!
//! It is built in memory, so that writing it is like writing any other output.

mod facts;
mod variables;
mod verdicts;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use pointsim_metrics::SharedSets;
use pointsim_plumbing::files::draft_for;
use rusqlite::{Connection, MAIN_DB, Params};

use crate::Analysis;
use crate::error::{Error, Result};

/// The `user_version` of the file. Adding a table, a view or a column does not change it.
const FORMAT: u32 = 1;
/// Marks the file as one of pointsim.
const APPLICATION_ID: u32 = u32::from_be_bytes(*b"PSim");
/// What SQLite adds to the name of a database for the files that hold its latest changes.
const JOURNALS: [&str; 3] = ["-wal", "-shm", "-journal"];

/// The database of [`Analysis::export`], in memory, for a caller that writes it somewhere of its own.
#[derive(Debug)]
pub struct Database(Connection);

impl Analysis<'_> {
    /// Writes the SQLite database of `pointsim export`. The file is replaced in one step, or else left as it was.
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("zoo.db");
    /// analysis.export(&path)?;
    /// let database = rusqlite::Connection::open(path)?;
    /// let calls: i64 = database.query_row("SELECT count(*) FROM calls", [], |row| row.get(0))?;
    /// assert_eq!(calls as usize, analysis.calls().count());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export(&self, path: impl AsRef<Path>) -> Result<()> {
        self.export_to(path.as_ref(), false)
    }

    /// The same, with what each variable of the application points to, as `pointsim export --variables` writes it.
    pub fn export_with_variables(&self, path: impl AsRef<Path>) -> Result<()> {
        self.export_to(path.as_ref(), true)
    }

    fn export_to(&self, path: &Path, has_variables: bool) -> Result<()> {
        let write = || {
            let database = Database::new(self, has_variables)?;
            let mut draft = draft_for(path)?;
            database.write(draft.as_file_mut(), Some(path))?;
            draft.persist(path).map(drop).map_err(|failure| failure.error)
        };
        write().map_err(|cause| Error::write(path, cause))
    }
}

impl Database {
    /// With `has_variables`, it is that of [`Analysis::export_with_variables`].
    pub fn new(analysis: &Analysis, has_variables: bool) -> io::Result<Self> {
        Self::filled(analysis, has_variables).map_err(io::Error::other)
    }

    /// Writes the bytes of its file.
    ///
    /// `replaced` is the file whose place the output is about to take. Its journals are removed, as SQLite would apply
    /// them to the new database.
    pub fn write(&self, out: &mut impl Write, replaced: Option<&Path>) -> io::Result<()> {
        let bytes = self.0.serialize(MAIN_DB).map_err(io::Error::other)?;
        // In pieces, between which an interrupt or a limit can end it.
        bytes.chunks(1 << 20).try_for_each(|piece| out.write_all(piece))?;
        out.flush()?;
        for journal in
            replaced.iter().flat_map(|path| JOURNALS.map(|end| OsString::from_iter([path.as_os_str(), end.as_ref()])))
        {
            fs::remove_file(journal)
                .or_else(|cause| if cause.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(cause) })?;
        }
        Ok(())
    }

    fn filled(analysis: &Analysis, has_variables: bool) -> rusqlite::Result<Self> {
        let database = Self(Connection::open_in_memory()?);
        database.0.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};
             PRAGMA journal_mode = OFF; PRAGMA temp_store = MEMORY; PRAGMA foreign_keys = OFF; BEGIN;"
        ))?;
        database.0.execute_batch(include_str!("schema.sql"))?;
        let mut numbers = facts::insert(&database, analysis)?;
        verdicts::insert(&database, analysis, &mut numbers)?;
        database.insert("meta", [("variables", has_variables)])?;
        if has_variables {
            variables::insert(&database, analysis, &mut numbers)?;
        }
        numbers.insert(&database)?;
        database.0.execute_batch(include_str!("indexes.sql"))?;
        database.0.execute_batch("COMMIT")?;
        Ok(database)
    }

    /// Each row has all the columns of the table.
    fn insert<P: Params>(&self, table: &str, rows: impl IntoIterator<Item = P>) -> rusqlite::Result<()> {
        let columns = self.0.prepare(&format!("SELECT * FROM {table}"))?.column_count();
        let mut statement =
            self.0.prepare(&format!("INSERT INTO {table} VALUES ({})", vec!["?"; columns].join(",")))?;
        rows.into_iter().try_for_each(|row| statement.execute(row).map(drop))
    }

    /// Fills the tables `KIND_sets` and `KIND_parts`.
    fn insert_sets(&self, kind: &str, sets: &SharedSets) -> rusqlite::Result<()> {
        fn pairs<'a>(lists: impl Iterator<Item = &'a [usize]>) -> impl Iterator<Item = (i64, i64)> {
            lists.zip(0..).flat_map(|(list, number)| list.iter().map(move |&item| (number, item as i64)))
        }
        self.insert(&format!("{kind}_sets"), pairs(sets.sets()))?;
        self.insert(&format!("{kind}_parts"), pairs(sets.parts()))
    }
}

/// A bytecode index or a line, spelled as in the TSV.
fn or_unknown(number: Option<impl Into<i64>>) -> i64 {
    number.map_or(-1, Into::into)
}

/// The id of a set; `None` for the empty one.
fn add_set(sets: &mut SharedSets, members: impl Iterator<Item = usize>) -> Option<i64> {
    let mut members: Vec<_> = members.collect();
    // This sort merges the stretches that are in order already.
    members.sort();
    members.dedup();
    (!members.is_empty()).then(|| sets.add(&members).number as i64)
}
