package dev.oarlock.internal.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.StringJoiner;

/**
 * The Jazzer target for the lexer and the analysis: {@code mvn -pl proxy-driver -Pfuzz test-compile
 * exec:exec}.
 */
public final class SqlFuzzer {
  private SqlFuzzer() {}

  /** The first byte picks the dialect, and whether the others are characters or whole tokens. */
  public static void fuzzerTestOneInput(byte[] input) {
    if (input.length == 0) {
      return;
    }
    Dialect dialect = new Dialect((input[0] & 1) != 0, (input[0] & 2) != 0);
    String sql = (input[0] & 4) == 0 ? new String(input, 1, input.length - 1, UTF_8) : words(input);
    SqlInvariants.tokensTileTheText(sql, dialect);
    SqlInvariants.noWriteNeedsTheParser(sql, dialect);
    SqlInvariants.bodiesAreRead(sql);
  }

  private static String words(byte[] input) {
    StringJoiner sql = new StringJoiner(" ");
    for (int i = 1; i < input.length; i++) {
      sql.add(Vocabulary.TOKENS.get(Byte.toUnsignedInt(input[i]) % Vocabulary.TOKENS.size()));
    }
    return sql.toString();
  }
}
