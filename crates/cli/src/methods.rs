use plumbline_schema::method::{InputDescription, MethodDescription, OptionDescription};

use crate::{Output, Status};

/// Lists the methods, or explains some of them.
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Only methods whose id starts with this, such as "pd." or "rer.measure".
    #[arg(default_value = "", hide_default_value = true)]
    prefix: String,
    /// Print the catalogue as JSON, with every input, role and option.
    #[arg(long)]
    json: bool,
    /// Print the method reference as Markdown: inputs, options, formulas and limits.
    #[arg(long, conflicts_with = "json")]
    reference: bool,
    /// Print the catalogue's file for the site's build.
    #[arg(long, hide = true, exclusive = true)]
    for_site: bool,
}

pub(crate) fn list(arguments: &Arguments) -> Result<Output, String> {
    if arguments.for_site {
        let file = plumbline_engine::families::catalogue_file().map_err(|error| error.message)?;
        return Output::json(&file, Status::Success);
    }
    let mut methods = plumbline_engine::catalogue();
    methods.retain(|method| method.id.starts_with(&arguments.prefix));
    if methods.is_empty() {
        return Err(format!(
            "No method's id starts with \"{}\". Run `plumbline methods` to see them all.",
            arguments.prefix
        ));
    }
    if arguments.json {
        return Output::json(&methods, Status::Success);
    }
    let families: Vec<&[MethodDescription]> = methods.chunk_by(|left, right| left.family == right.family).collect();
    let text = if arguments.reference {
        reference(&families)
    } else {
        families.into_iter().map(family_list).collect::<Vec<_>>().join("\n")
    };
    Ok(Output { text, status: Status::Success })
}

fn family_list(methods: &[MethodDescription]) -> String {
    let lines = methods.iter().map(|method| format!("  {:28} {}\n", method.id, method.question));
    format!("{}\n{}", methods[0].family, lines.collect::<String>())
}

/// One document with one title: the names of its families, if they are few.
fn reference(families: &[&[MethodDescription]]) -> String {
    let names: Vec<&str> = families.iter().map(|methods| methods[0].family.as_str()).collect();
    let sections: String = families.iter().copied().flatten().map(method_reference).collect();
    let title = if names.len() > 3 { "Methods".to_owned() } else { names.join(" · ") };
    format!("# {title}\n{sections}")
}

fn method_reference(method: &MethodDescription) -> String {
    let mut text = format!("\n## {} (`{}`)\n\n{}\n", method.title, method.id, method.question);
    text.extend(method.inputs.iter().map(input_reference));
    if !method.options.is_empty() {
        text += "\n| option | meaning | takes | default |\n| --- | --- | --- | --- |\n";
        text.extend(method.options.iter().map(option_row));
    }
    for section in &method.help {
        text += &format!("\n### {}\n\n{}\n", section.heading, section.paragraphs.join("\n\n"));
    }
    text
}

fn input_reference(input: &InputDescription) -> String {
    let need = |required: bool| if required { "required" } else { "optional" };
    let rows = input.roles.iter().map(|role| {
        let several = if role.several { ", one or more columns" } else { "" };
        format!(
            "| `{}` | {} | {} | {}{several} |\n",
            role.name,
            meaning(&role.label, &role.help),
            role.takes,
            need(role.required)
        )
    });
    let heading = format!("Input `{}` ({}): {}", input.name, need(input.required), input.help);
    format!(
        "\n{heading}\n\n| role | meaning | a cell holds | |\n| --- | --- | --- | --- |\n{}",
        rows.collect::<String>()
    )
}

fn option_row(option: &OptionDescription) -> String {
    let default = match &option.default {
        _ if option.required => "required".to_owned(),
        serde_json::Value::Null => "none".to_owned(),
        value => format!("`{value}`"),
    };
    format!("| `{}` | {} | {} | {default} |\n", option.name, meaning(&option.label, &option.help), option.takes())
}

fn meaning(label: &str, help: &str) -> String {
    format!("{label}. {help}").trim_end().replace('|', "\\|")
}
