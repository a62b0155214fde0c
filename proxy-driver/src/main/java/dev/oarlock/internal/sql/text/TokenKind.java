package dev.oarlock.internal.sql.text;

/** The kinds of token in PostgreSQL's SQL, as JDBC extends it. */
public enum TokenKind {
  /** A keyword or an unquoted name. */
  WORD,
  QUOTED_NAME,
  /** A string constant in any form, with its continuation lines and its UESCAPE clause. */
  STRING,
  BIT_STRING,
  NUMBER,
  /** A JDBC {@code ?}. */
  PARAMETER,
  /** A {@code $n}. */
  POSITIONAL,
  OPERATOR,
  /** One of {@code , ; ( ) [ ] . .. : :: :=}, or a brace of a JDBC escape. */
  PUNCTUATION,
  /** Something unterminated, or a character that SQL has no use for. */
  ERROR,
  /** What stands at any index outside the text. */
  END
}
