package dev.oarlock.internal.config;

/** Trims what cannot be seen, including what pasting and joining files leaves behind. */
final class Blanks {
  private static final char END_OF_DOS_FILE = 0x1a;

  private Blanks() {}

  static String trim(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isBlank(text.charAt(start))) {
      start++;
    }
    while (start < end && isBlank(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(start, end);
  }

  private static boolean isBlank(char c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || Character.getType(c) == Character.FORMAT
        || c == END_OF_DOS_FILE;
  }
}
