#![cfg(test)]

mod archives;
mod common;
mod damage;
mod typed;
mod workbooks;
