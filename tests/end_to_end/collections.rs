//! Dictionaries, texts, buffers and equality in compiled code. Each script checks itself against a plain model.

use crate::support::{Folder, HAS_COMPILER};

/// The script prints `expected` in every tier, and its compiled code stays in use.
#[track_caller]
fn gives(name: &str, script: &str, expected: &str) {
    let folder = Folder::with(&[(name, script)]);
    folder.noon(&["--tier=interp", name]).gives(expected);
    folder.noon(&["--hot=5", "--gc-stress", name]).gives(expected);
    let run = folder.noon(&["--hot=20", "--stats=json", name]);
    run.exits(0).prints(expected);
    assert_eq!(run.statistic("compiled_functions") > 0.0, HAS_COMPILER);
    assert!(run.statistic("deopts") < 30.0, "{}", run.errors);
}

#[test]
fn a_dictionary_counts_under_keys_of_every_type() {
    let script = r#"
        fun closure(n) { fun get() return n; return get; }
        keys = [];
        while (n = count(keys)) < 270: {
            kinds = [n / 9, n * 4294967296, string.cat("k", toString(n)), n + 0.5, closure(n), buffer.new(1),
                string.cat("a key that is not short ", toString(n)), [n, 1], -n];
            append(keys, kinds[n % 9]);
        }
        counts = {};
        model = noon.list.filled(270, 0);
        i = 0;
        while i < 1500: {
            n = i * 7 % 270;
            if counts[keys[n]] == none: counts[keys[n]] = 1; else counts[keys[n]] = counts[keys[n]] + 1;
            model[n] = model[n] + 1;
            assert(counts[keys[n]] == model[n]);
            i = i + 1;
        }
        print(count(counts));"#;
    gives("keys.noja", script, "270");
}

#[test]
fn names_reach_the_entries_of_a_dictionary() {
    let script = "
        total = 0;
        i = 0;
        while i < 200: {
            map = {};
            map[i] = 1;
            assert(map.x == none);
            map.x = i;
            map.x = map.x + map[i];
            total = total + map.x + count(map);
            i = i + 1;
        }
        print(total);";
    gives("names.noja", script, "20500");
}

#[test]
fn an_object_stays_in_key_order_while_keys_come_and_go() {
    let script = r#"
        var first = function(object) { for (var key, value : object) { return key; } };
        var queue = {};
        var total = 0;
        for (var i : range(0, 900)) {
            if (i < 600) { queue["k" + (1000 + i)] = i; }
            if (i >= 300) {
                var key = first(queue);
                if (key != ("k" + (700 + i))) { println(key); }
                total = total + queue[key];
                queue = queue - key;
            }
        }
        print(total, " ", length(queue));"#;
    gives("queue.nm", script, "179700 0");
}

#[test]
fn texts_grow_at_both_ends_and_from_two_branches() {
    let script = r#"
        text = "";
        model = [];
        i = 0;
        while i < 900: {
            letter = string.chr([97 + i % 26, 181][i % 100 / 99]);
            trial = string.cat(text, "?", letter);
            assert(count(trial) == i + 2);
            if i % 3 == 0: { text = string.cat(letter, text); noon.list.insert(model, 0, letter); }
            else { text = string.cat(text, letter); append(model, letter); }
            if i % 50 == 0: assert(text[i] == model[i] and trial[i] == "?");
            i = i + 1;
        }
        rest = text;
        i = 0;
        while count(rest) > 0: {
            assert(text[i] == model[i] and rest[0] == model[i] and text[899 - i] == model[899 - i]);
            rest = string.slice(rest, 1);
            i = i + 1;
        }
        print(i);"#;
    gives("ends.noja", script, "900");
}

#[test]
fn texts_equal_literals_however_they_were_made() {
    let script = r#"
        var stems = ["", "k", "é", "eight by", "fifteen bytes..", "more than sixteen bytes"];
        var hits = 0;
        for (var i : range(0, 600)) {
            var text = stems[i % 6] + (i % 5);
            if (text == "1") { hits = hits + 1; }
            if (text == "k1") { hits = hits + 100; }
            if ("eight by1" == text) { hits = hits + 10000; }
            if (text == "fifteen bytes..1") { hits = hits + 1000000; }
            if (text == "more than sixteen bytes1") { hits = hits + 100000000; }
            if (text != (stems[i % 6] + string(i % 5))) { println(text); }
            if (text == (text + "")) { hits = hits + 10000000000; }
        }
        print(hits);"#;
    gives("literals.nm", script, "6002020202020");
}

#[test]
fn views_of_one_buffer_see_each_others_bytes() {
    let script = "
        whole = buffer.new(40);
        part = buffer.sliceUp(whole, 3, 30);
        total = 0;
        i = 0;
        while i < 300: {
            at = i % count(part);
            before = whole[at + 3];
            part[at] = i % 256;
            assert(whole[at + 3] == i % 256 and part[30] == none);
            total = total + whole[at + 3] - before;
            i = i + 1;
        }
        print(total);";
    gives("views.noja", script, "855");
}

#[test]
fn short_lists_are_compared_by_content() {
    let script = r#"
        nan = math.sqrt(-1.0);
        lists = [[1, 2], [1, 2], [1, 3], [2, 2], [1], [], [1.0, 2.0], [0.0], [-0.0], [nan], [nan],
            ["ab"], [string.cat("a", "b")], [[1]], [[1]], [[2]]];
        same = 0;
        i = 0;
        while i < 512: {
            if lists[i % 16] == lists[i / 16 % 16]: same = same + 1;
            i = i + 1;
        }
        print(same);"#;
    gives("lists.noja", script, "48");
}

#[test]
fn compiled_draws_are_those_of_a_loop_that_is_not_hot() {
    let script = "
        random.seed(5);
        drawn = [];
        while count(drawn) < 200: append(drawn, random.generate(0, 9223372036854775807));
        random.seed(5);
        i = 0;
        while i < 200 and drawn[i] == random.generate(): i = i + 1;
        print(i);";
    gives("draws.noja", script, "200");
}

#[test]
fn a_small_slice_does_not_keep_its_large_text_alive() {
    let script = r#"
        kept = [];
        while count(kept) < 40: append(kept, string.slice(noon.text.repeat("x", 1000000), 5, 100));
        print(count(kept));"#;
    Folder::with(&[("slices.noja", script)]).noon(&["--max-heap=8M", "slices.noja"]).gives("40");
}

#[test]
fn flattening_many_ropes_stops_at_the_heap_limit() {
    let script = r#"
        text = string.cat(noon.text.repeat("x", 1000000), "y");
        left = [];
        right = [];
        while count(left) < 3000: { append(left, string.cat(text, "z")); append(right, string.cat(text, "z")); }
        print(left == right);"#;
    Folder::with(&[("ropes.noja", script)])
        .noon(&["--max-heap=16M", "ropes.noja"])
        .prints("")
        .says(&["out of memory"]);
}
