pub fn generate(_: &mut crate::lang::common::random::Random) -> String {
    String::new()
}
