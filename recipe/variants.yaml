# For a build on Linux outside Bioconda, which has pins of its own.
c_stdlib: [sysroot]
c_stdlib_version: ["2.17"]
c_compiler_version: ["14"]
rust_compiler_version: ["1.95"]
