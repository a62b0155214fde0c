package dev.oarlock.internal.key;

import java.util.Locale;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Canonical forms of text and UUIDs. Each method returns null where it is not certain. */
final class Strings {
  private static final Pattern UUID_TEXT =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private Strings() {}

  static @Nullable String text(Object value) {
    if (!(value instanceof String text)) {
      return null;
    }
    // The driver refuses a NUL, and sends half a surrogate pair as a question mark.
    for (int i = 0; i < text.length(); ) {
      int codePoint = text.codePointAt(i);
      if (codePoint == 0 || Character.getType(codePoint) == Character.SURROGATE) {
        return null;
      }
      i += Character.charCount(codePoint);
    }
    return text;
  }

  static @Nullable String unpadded(Object value) {
    String text = text(value);
    if (text == null) {
      return null;
    }
    int end = text.length();
    while (end > 0 && text.charAt(end - 1) == ' ') {
      end--;
    }
    return text.substring(0, end);
  }

  static @Nullable String uuid(Object value) {
    if (value instanceof String text && UUID_TEXT.matcher(text).matches()) {
      return text.toLowerCase(Locale.ROOT);
    }
    return value instanceof UUID ? value.toString() : null;
  }
}
