//! Runs a pricing rule that a user wrote, within limits: `cargo run --example embed`.

use std::collections::BTreeMap;
use std::time::Duration;

use noon::Engine;

const RULE: &str = r#"
fun total(prices, country) {
    sum = 0.0;
    i = 0;
    while i < count(prices): {
        sum = sum + prices[i];
        i = i + 1;
    }
    print("pricing ", count(prices), " items for ", country, "\n");
    return {net: sum, gross: sum * (1.0 + tax_rate(country))};
}
"#;

fn main() -> noon::Result<()> {
    let mut engine =
        Engine::builder().max_heap(16 << 20).timeout(Duration::from_secs(1)).capture_output().build()?;
    engine.register("tax_rate", |country: String| match country.as_str() {
        "DK" => Ok(0.25),
        _ => Err(format!("no tax rate is known for {country}")),
    })?;
    let rule = engine.compile("rule.noja", RULE)?;
    engine.call::<()>(&rule, ())?;
    let total = engine.function("total")?;

    for country in ["DK", "Atlantis"] {
        let bill = engine.call::<BTreeMap<String, f64>>(&total, ([12.5, 7.5], country));
        print!("{}", engine.take_output());
        match bill {
            Ok(bill) => println!("{bill:?}"),
            Err(error) => println!("{}", error.report()),
        }
    }
    Ok(())
}
