//! What the client tells the compiler about the CPU and about its own runtime.

/// What the code may rely on.
#[derive(Clone, Copy, Debug)]
pub struct TargetOptions {
    pub has_avx: bool,
    /// Loops are vectorised only with this.
    pub has_avx2: bool,
    /// AVX-512, on a CPU that does eight lanes as fast as four.
    pub has_wide_vectors: bool,
    /// POPCNT, LZCNT, BMI1 and BMI2.
    pub has_bit_instructions: bool,
    /// Whether to verify the graph after each pass.
    pub verifies: bool,
    /// Offsets from the context, which r15 holds: the limit for `StackCheck`, and the free space for `Allocate`.
    pub limit_offset: i32,
    pub cursor_offset: i32,
    /// Of a word that is zero when the limit is, and otherwise has all bits set.
    pub poll_offset: i8,
    pub end_offset: i32,
    /// Code whose frame is larger than `unchecked_frame_bytes` stops at a `StackCheck` if the stack
    /// pointer is below this.
    pub stack_floor: usize,
    pub unchecked_frame_bytes: usize,
    pub barrier: BarrierLayout,
    /// The address of the runtime's safepoint stub.
    pub safepoint_stub: usize,
    /// For a profiler, the address of a word that holds the address of each native call while that runs.
    pub caller_word: Option<usize>,
}

impl TargetOptions {
    /// No flag tells the width of the vector units, but the last of these came with the full width, in Zen 5.
    pub fn detect_wide_vectors() -> bool {
        is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vp2intersect")
    }

    pub fn detect_bit_instructions() -> bool {
        is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
    }
}

/// What a `WriteBarrier` has to know.
#[derive(Clone, Copy, Debug)]
pub struct BarrierLayout {
    /// The byte of an object that has this flag if the object is old.
    pub flags_offset: i8,
    pub old_flag: i8,
    /// Values with lower tags are no objects.
    pub first_reference_tag: i8,
    /// Offsets from the context of the free space in the buffer of remembered slots.
    pub cursor_offset: i32,
    pub end_offset: i32,
}
