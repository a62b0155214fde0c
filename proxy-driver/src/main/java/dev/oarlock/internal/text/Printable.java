package dev.oarlock.internal.text;

import java.util.Arrays;
import java.util.Locale;

/** Makes text from users and databases safe to put in a message or a log line. */
public final class Printable {
  private static final int MAX_CODE_POINTS = 200;

  private Printable() {}

  /**
   * Returns the text on one line, cut short if it is very long. Characters that would steer a
   * terminal, reorder the line or not show at all are written as escapes.
   */
  public static String of(String text) {
    StringBuilder printable = new StringBuilder();
    int offset = 0;
    for (int count = 0; count < MAX_CODE_POINTS && offset < text.length(); count++) {
      int codePoint = text.codePointAt(offset);
      append(printable, codePoint);
      offset += Character.charCount(codePoint);
    }
    return offset < text.length() ? printable + "..." : printable.toString();
  }

  /** The same, however long it is. */
  public static String whole(String text) {
    if (isPlain(text)) {
      return text;
    }
    StringBuilder printable = new StringBuilder(text.length());
    text.codePoints().forEach(codePoint -> append(printable, codePoint));
    return printable.toString();
  }

  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < ' ' || text.charAt(i) > '~') {
        return false;
      }
    }
    return true;
  }

  /** Formats a message of Oarlock's own, with each {@code %s} value made printable. */
  public static String format(String format, Object... values) {
    return format.formatted(Arrays.stream(values).map(value -> of(value.toString())).toArray());
  }

  private static void append(StringBuilder printable, int codePoint) {
    switch (codePoint) {
      case '\n' -> printable.append("\\n");
      case '\r' -> printable.append("\\r");
      case '\t' -> printable.append("\\t");
      default -> {
        if (isVisible(codePoint)) {
          printable.appendCodePoint(codePoint);
        } else {
          for (char unit : Character.toChars(codePoint)) {
            printable.append(String.format(Locale.ROOT, "\\u%04x", (int) unit));
          }
        }
      }
    }
  }

  private static boolean isVisible(int codePoint) {
    int type = Character.getType(codePoint);
    return type != Character.CONTROL
        && type != Character.FORMAT
        && type != Character.LINE_SEPARATOR
        && type != Character.PARAGRAPH_SEPARATOR
        && type != Character.SURROGATE;
  }
}
