package dev.oarlock.internal.sql.text;

import java.util.Set;
import java.util.regex.Pattern;

/** A statement as text that is the same for all its executions, and holds none of their values. */
public final class StatementText {
  private static final int LONGEST = 16_000;
  private static final Pattern LIST = Pattern.compile("\\( ?\\?(?: ?, ?\\?)*+ ?\\)");
  private static final Pattern AFTER_IN = Pattern.compile("(?i)(\\bin ?)" + LIST.pattern());
  private static final Pattern ARRAY = Pattern.compile("(?i)(\\barray ?)\\[ ?\\?(?: ?, ?\\?)*+ ?]");
  private static final Pattern ROWS =
      Pattern.compile("(" + LIST.pattern() + ")(?: ?, ?" + LIST.pattern() + ")++");

  private StatementText() {}

  /**
   * Drops comments, has {@code ?} for each value, and cuts lists of values to one.
   *
   * @param objects tables and routines as {@code schema.name}, whose schema is left out since
   *     tenants differ in it
   */
  public static String of(Tokens tokens, Span statement, Set<String> objects) {
    StringBuilder text = new StringBuilder();
    boolean gap = false;
    for (int i = statement.from(); i < statement.to(); i++) {
      gap |= i > statement.from() && tokens.start(i) > tokens.end(i - 1);
      if (tokens.isName(i)
          && tokens.is(i + 1, ".")
          && tokens.isName(i + 2)
          && objects.contains(tokens.name(i) + "." + tokens.name(i + 2))) {
        i++;
      } else if (!isSign(tokens, i)) {
        text.append(gap ? " " : "").append(isValue(tokens, i) ? "?" : tokens.text(i));
        gap = false;
      }
    }
    String lists = ARRAY.matcher(AFTER_IN.matcher(text).replaceAll("$1(?)")).replaceAll("$1[?]");
    String whole = ROWS.matcher(lists).replaceAll("$1");
    return whole.length() <= LONGEST
        ? whole
        : whole.substring(0, LONGEST) + "... #" + Integer.toHexString(whole.hashCode());
  }

  private static boolean isSign(Tokens tokens, int index) {
    return tokens.is(index, "-")
        && tokens.kind(index + 1) == TokenKind.NUMBER
        && (tokens.kind(index - 1) == TokenKind.OPERATOR
            || tokens.is(index - 1, "(")
            || tokens.is(index - 1, "[")
            || tokens.is(index - 1, ","));
  }

  private static boolean isValue(Tokens tokens, int index) {
    return switch (tokens.kind(index)) {
      case STRING, BIT_STRING, NUMBER, ERROR -> true;
      default -> tokens.is(index, "true") || tokens.is(index, "false");
    };
  }
}
