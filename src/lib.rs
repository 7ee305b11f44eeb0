//! A fast runtime for small scripting languages.

mod lang;
mod source;
