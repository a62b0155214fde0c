package dev.oarlock.internal.sql.text;

/** Finds the ends of blanks, comments and quoted text. */
public final class Scanning {
  static final int UNTERMINATED = -1;

  private Scanning() {}

  /** Passes over white space and comments. It stops at a comment that is never closed. */
  public static int afterBlanks(String sql, int from) {
    int offset = from;
    while (offset < sql.length()) {
      char c = sql.charAt(offset);
      if (isSpace(c)) {
        offset++;
      } else if (c == '-' && sql.startsWith("--", offset)) {
        offset = endOfLine(sql, offset);
      } else if (c == '/' && sql.startsWith("/*", offset)) {
        int end = afterBlockComment(sql, offset);
        if (end == UNTERMINATED) {
          break;
        }
        offset = end;
      } else {
        break;
      }
    }
    return offset;
  }

  /** The end of the string that opens at {@code quote}, with all its continuations. */
  static int afterString(String sql, int quote, boolean backslashes) {
    int end = afterQuotes(sql, quote, backslashes);
    while (end != UNTERMINATED) {
      int next = continuation(sql, end);
      if (next < 0) {
        break;
      }
      end = afterQuotes(sql, next, backslashes);
    }
    return end;
  }

  /** The end of the text that opens at {@code quote}, in which that character is doubled. */
  static int afterQuotes(String sql, int quote, boolean backslashes) {
    char delimiter = sql.charAt(quote);
    int offset = quote + 1;
    while (offset < sql.length()) {
      char c = sql.charAt(offset++);
      if (c == '\\' && backslashes) {
        offset++;
      } else if (c == delimiter) {
        if (offset == sql.length() || sql.charAt(offset) != delimiter) {
          return offset;
        }
        offset++;
      }
    }
    return UNTERMINATED;
  }

  /** The quote that continues, on a later line, the string that ends here; or -1. */
  static int continuation(String sql, int end) {
    boolean newLine = false;
    int offset = end;
    while (offset < sql.length()) {
      char c = sql.charAt(offset);
      if (isSpace(c)) {
        newLine |= isNewLine(c);
        offset++;
      } else if (c == '-' && sql.startsWith("--", offset)) {
        offset = endOfLine(sql, offset);
      } else {
        return newLine && c == '\'' ? offset : -1;
      }
    }
    return -1;
  }

  private static int afterBlockComment(String sql, int from) {
    int depth = 0;
    int offset = from;
    while (offset < sql.length()) {
      if (sql.startsWith("/*", offset)) {
        depth++;
        offset += 2;
      } else if (sql.startsWith("*/", offset)) {
        offset += 2;
        if (--depth == 0) {
          return offset;
        }
      } else {
        offset++;
      }
    }
    return UNTERMINATED;
  }

  private static int endOfLine(String sql, int from) {
    int offset = from;
    while (offset < sql.length() && !isNewLine(sql.charAt(offset))) {
      offset++;
    }
    return offset;
  }

  private static boolean isSpace(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
  }

  private static boolean isNewLine(char c) {
    return c == '\n' || c == '\r';
  }
}
