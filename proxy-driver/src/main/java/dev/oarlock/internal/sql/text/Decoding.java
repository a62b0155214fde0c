package dev.oarlock.internal.sql.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;

/**
 * The values of names and strings, from well-formed tokens. An escape that the server would reject
 * decodes to something, without an exception.
 */
public final class Decoding {
  private static final int MAX_NAME_BYTES = 63;

  private Decoding() {}

  /** The server folds only ASCII letters. */
  static char fold(char c) {
    return c >= 'A' && c <= 'Z' ? (char) (c + ('a' - 'A')) : c;
  }

  public static String fold(String word) {
    char[] characters = word.toCharArray();
    for (int i = 0; i < characters.length; i++) {
      characters[i] = fold(characters[i]);
    }
    return new String(characters);
  }

  static String truncate(String name) {
    int bytes = 0;
    int offset = 0;
    while (offset < name.length()) {
      int codePoint = name.codePointAt(offset);
      bytes += codePoint < 0x80 ? 1 : codePoint < 0x800 ? 2 : codePoint < 0x10000 ? 3 : 4;
      if (bytes > MAX_NAME_BYTES) {
        return name.substring(0, offset);
      }
      offset += Character.charCount(codePoint);
    }
    return name;
  }

  static String quotedName(String token) {
    int quote = token.indexOf('"');
    int end = Scanning.afterQuotes(token, quote, false);
    String name = token.substring(quote + 1, end - 1).replace("\"\"", "\"");
    return quote == 0 ? name : unicodeEscapes(name, escapeCharacter(token, end));
  }

  static String string(String token, boolean standardConforming) {
    char prefix = fold(token.charAt(0));
    if (prefix == '$') {
      int tag = token.indexOf('$', 1) + 1;
      return token.substring(tag, token.length() - tag);
    }
    boolean backslashes = prefix == 'e' || (prefix != 'u' && !standardConforming);
    StringBuilder value = new StringBuilder();
    int end = 0;
    for (int quote = token.indexOf('\''); quote >= 0; quote = Scanning.continuation(token, end)) {
      end = Scanning.afterQuotes(token, quote, backslashes);
      String part = token.substring(quote + 1, end - 1);
      value.append(backslashes ? backslashEscapes(part) : part.replace("''", "'"));
    }
    return prefix == 'u'
        ? unicodeEscapes(value.toString(), escapeCharacter(token, end))
        : value.toString();
  }

  private static char escapeCharacter(String token, int afterQuotes) {
    if (afterQuotes == token.length()) {
      return '\\';
    }
    int afterKeyword = Scanning.afterBlanks(token, afterQuotes) + "uescape".length();
    String escape = string(token.substring(Scanning.afterBlanks(token, afterKeyword)), true);
    return escape.isEmpty() ? '\\' : escape.charAt(0);
  }

  private static String unicodeEscapes(String text, char escape) {
    StringBuilder value = new StringBuilder();
    int offset = 0;
    while (offset < text.length()) {
      char c = text.charAt(offset++);
      if (c != escape || offset == text.length()) {
        value.append(c);
      } else if (text.charAt(offset) == escape) {
        value.append(escape);
        offset++;
      } else if (text.charAt(offset) == '+') {
        offset = appendCodePoint(value, text, offset + 1, 6);
      } else {
        offset = appendCodePoint(value, text, offset, 4);
      }
    }
    return value.toString();
  }

  private static String backslashEscapes(String text) {
    StringBuilder value = new StringBuilder();
    int offset = 0;
    while (offset < text.length()) {
      if (isByteEscape(text, offset)) {
        offset = appendBytes(value, text, offset);
        continue;
      }
      char c = text.charAt(offset++);
      if (c != '\\' && c != '\'') {
        value.append(c);
        continue;
      }
      char escaped = text.charAt(offset++);
      switch (escaped) {
        case 'b' -> value.append('\b');
        case 'f' -> value.append('\f');
        case 'n' -> value.append('\n');
        case 'r' -> value.append('\r');
        case 't' -> value.append('\t');
        case 'u' -> offset = appendCodePoint(value, text, offset, 4);
        case 'U' -> offset = appendCodePoint(value, text, offset, 8);
        default -> value.append(escaped);
      }
    }
    return value.toString();
  }

  private static boolean isByteEscape(String text, int offset) {
    return text.startsWith("\\", offset)
        && (afterDigits(text, offset + 1, 1, 8) > offset + 1
            || (text.startsWith("x", offset + 1)
                && afterDigits(text, offset + 2, 1, 16) > offset + 2));
  }

  /** Octal and hexadecimal escapes are bytes, and several of them may make one character. */
  private static int appendBytes(StringBuilder value, String text, int from) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int offset = from;
    while (isByteEscape(text, offset)) {
      boolean hex = text.charAt(offset + 1) == 'x';
      int digits = offset + (hex ? 2 : 1);
      int radix = hex ? 16 : 8;
      offset = afterDigits(text, digits, hex ? 2 : 3, radix);
      bytes.write(Integer.parseInt(text, digits, offset, radix));
    }
    value.append(bytes.toString(UTF_8));
    return offset;
  }

  private static int appendCodePoint(StringBuilder value, String text, int from, int length) {
    int end = afterDigits(text, from, length, 16);
    long codePoint = end - from == length ? Long.parseLong(text, from, end, 16) : Long.MAX_VALUE;
    value.appendCodePoint(codePoint <= Character.MAX_CODE_POINT ? (int) codePoint : 0xFFFD);
    return end;
  }

  private static int afterDigits(String text, int from, int most, int radix) {
    int end = from;
    while (end < Math.min(text.length(), from + most)
        && text.charAt(end) < 0x80
        && Character.digit(text.charAt(end), radix) >= 0) {
      end++;
    }
    return end;
  }
}
