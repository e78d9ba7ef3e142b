version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - forbidigo
    - lll
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    errcheck:
      # Text goes to buffers, whose flush is checked, or to the terminal, where nothing can be done.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    forbidigo:
      forbid:
        - pattern: ^floats\.Sum$
          msg: its rounding depends on the slice's address; use vector.Sum
    lll:
      line-length: 110
      tab-width: 2
    misspell:
      ignore-rules:
        - marginable # a word of Alpaca's API
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    paths:
      - node_modules
    rules:
      # Tables of cases and literal frames read best unbroken.
      - path: _test\.go
        linters: [forbidigo, lll]
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
