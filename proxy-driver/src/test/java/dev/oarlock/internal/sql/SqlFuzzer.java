package dev.oarlock.internal.sql;

import dev.oarlock.internal.sql.text.Dialect;

/**
 * The Jazzer target for the lexer and the analysis: {@code mvn -pl proxy-driver -Pfuzz test-compile
 * exec:exec}.
 */
public final class SqlFuzzer {
  private static final FuzzedText TEXT = new FuzzedText("statements.txt", Vocabulary.TOKENS);

  private SqlFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) {
    String sql = TEXT.of(input);
    Dialect dialect = FuzzedText.dialect(input);
    SqlInvariants.tokensTileTheText(sql, dialect);
    SqlInvariants.noWriteNeedsTheParser(sql, dialect);
    SqlInvariants.bodiesAreRead(sql);
  }
}
