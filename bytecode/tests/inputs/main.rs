//! Tests of the class path, the class reader, linking and hints. They are one program, with a module for each topic.

mod damage;
mod forms;
mod hints;
mod jdks;
mod limits;
mod linking;
mod manifests;
mod metadata;
mod mutation;
mod second_reader;
mod support;
