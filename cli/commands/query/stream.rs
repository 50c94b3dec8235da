//! Answers the queries on standard input as they come, so that an editor can keep the process open.

use std::io::{self, BufRead, Write};
use std::path::Path;

use pointsim::Project;
use pointsim_plumbing::escape;
use serde::Serialize;

use super::Asker;
use super::answers::{Answer, Question};
use crate::Exit;
use crate::args::Analysed;
use crate::error::{Error, Result};
use crate::findings::FindingsArgs;
use crate::format::json;
use crate::output::Out;
use crate::session::Session;

/// One line of JSON.
#[derive(Serialize)]
struct Reply {
    format: u32,
    /// Empty if the query is bad.
    answers: Vec<Answer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    has_gaps: bool,
}

/// A bad query gets an error as its reply, and decides the exit code.
pub(super) fn serve(asker: &mut Asker, analysed: &Analysed, args: &FindingsArgs, session: &Session) -> Result<Exit> {
    let warning = analysed.gap_set().warning();
    session.commit();
    session.note("ready for queries on standard input, one on each line");
    let (mut exit, mut failure) = (Exit::Done, None);
    let lines = io::stdin().lock().split(b'\n').map_while(|line| line.map_err(|cause| failure = Some(cause)).ok());
    let lines = lines.map(|line| String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').trim().to_owned());
    let replies = lines.filter(|line| !line.is_empty()).map(|line| {
        let (answers, error) = match parse(analysed.project(), &line) {
            Ok(question) => (vec![question.answer(asker)], None),
            Err(error) => {
                exit = Exit::BadInput;
                (Vec::new(), Some(error.to_string()))
            }
        };
        Reply { format: json::FORMAT, answers, error, has_gaps: warning.is_some() }
    });
    // A file is replaced in one step, and must not hold off an interrupt while the input is awaited.
    let replies: Box<dyn Iterator<Item = Reply>> =
        if args.output.is_file() { Box::new(replies.collect::<Vec<_>>().into_iter()) } else { Box::new(replies) };
    args.output.write(session, |out| {
        for reply in replies {
            if args.is_json() { json::write(out, &reply) } else { write_text(out, &reply) }?;
            out.flush()?;
        }
        warning.iter().filter(|_| !args.is_json()).try_for_each(|warning| writeln!(out, "{warning}"))
    })?;
    failure.map_or(Ok(exit), |cause| Err(Error::read(Path::new("standard input"), cause)))
}

fn write_text(out: &mut Out, reply: &Reply) -> io::Result<()> {
    let error = reply.error.iter().map(|error| format!("error: {error}"));
    reply
        .answers
        .iter()
        .flat_map(Answer::lines)
        .chain(error)
        .try_for_each(|line| writeln!(out, "{}", escape::terminal(&line)))
}

fn parse(project: &'static Project, line: &str) -> Result<Question> {
    match words(line)[..] {
        ["alias" | "--alias", one, other] => Question::alias(project, one, other),
        ["var" | "--var", name] | [name] => Question::variable(project, name),
        _ => Err(Error::usage(format!("{line} is no query: write VARIABLE, or alias VARIABLE VARIABLE"))),
    }
}

/// Splits at white space, except within a list of parameters.
fn words(line: &str) -> Vec<&str> {
    let mut is_in_list = false;
    let is_between = |character: char| {
        is_in_list = character == '(' || is_in_list && character != ')';
        character.is_whitespace() && !is_in_list
    };
    line.split(is_between).filter(|word| !word.is_empty()).collect()
}
