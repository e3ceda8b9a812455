version: "2"
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nilerr, unconvert, usestdlibvars]
  exclusions:
    # Errors from Close and from printing to a terminal leave nothing to do.
    presets: [std-error-handling]
  settings:
    misspell:
      mode: restricted
    # Imports run one way: build → project → source → patch → base, and lab → browser → base.
    # The build may use the browser. In each rule the longer prefix wins, so "allow" lists
    # the only parts of tools/ that the files may import. Tests may import anything.
    depguard:
      rules:
        base:
          files: ["**/tools/base/**", "!$test"]
          list-mode: lax
          allow: [pagelength/tools/base]
          deny: &upward
            - pkg: pagelength/tools
              desc: imports run one way; see docs/architecture.md
        patch:
          files: ["**/tools/patch/**", "!$test"]
          list-mode: lax
          allow: [pagelength/tools/base, pagelength/tools/patch]
          deny: *upward
        source:
          files: ["**/tools/source/**", "!$test"]
          list-mode: lax
          allow: [pagelength/tools/base, pagelength/tools/patch, pagelength/tools/source]
          deny: *upward
        project:
          files: ["**/tools/project/**", "!$test"]
          list-mode: lax
          allow: [pagelength/tools/base, pagelength/tools/patch, pagelength/tools/source, pagelength/tools/project]
          deny: *upward
        build:
          files: ["**/tools/build/**", "!$test"]
          deny:
            - pkg: pagelength/tools/lab
              desc: the lab is a wing of its own; see docs/architecture.md
        browser:
          files: ["**/tools/browser/**", "!$test"]
          list-mode: lax
          allow: [pagelength/tools/base, pagelength/tools/browser]
          deny: *upward
        lab:
          files: ["**/tools/lab/**", "**/tools/cmd/storagelab/**", "!$test"]
          list-mode: lax
          allow: [pagelength/tools/base, pagelength/tools/browser, pagelength/tools/lab]
          deny: *upward
        shipped:
          files: ["**/tools/**", "**/magefile.go", "!$test"]
          deny:
            - pkg: pagelength/testing
              desc: no shipped program imports testing/
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
