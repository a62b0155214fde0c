package dev.oarlock.internal.command;

import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Tells Oarlock's own statements from those for the server, by their first words. */
final class Recognizer {
  private static final String[] FIRST_WORDS =
      Arrays.stream(Verb.values())
          .map(verb -> verb.words().get(0))
          .distinct()
          .toArray(String[]::new);

  private Recognizer() {}

  /** The verb of the statement that starts at this token; null if it is for the server. */
  static @Nullable Verb verbAt(Tokens tokens, int start) {
    for (String word : FIRST_WORDS) {
      if (tokens.is(start, word)) {
        return wholeVerbAt(tokens, start);
      }
    }
    return null;
  }

  private static @Nullable Verb wholeVerbAt(Tokens tokens, int start) {
    for (Verb verb : Verb.values()) {
      List<String> words = verb.words();
      if (IntStream.range(0, words.size()).allMatch(i -> tokens.is(start + i, words.get(i)))
          && isOurs(verb, tokens, start + words.size())) {
        return verb;
      }
    }
    return null;
  }

  private static boolean isOurs(Verb verb, Tokens tokens, int next) {
    if (verb.isAboutSetting()) {
      int name =
          verb == Verb.SET && (tokens.is(next, "session") || tokens.is(next, "local"))
              ? next + 1
              : next;
      return tokens.isName(name)
          && settingName(tokens, name).toLowerCase(Locale.ROOT).startsWith("oarlock.");
    }
    // The server has LOCK name and CLOSE name, and a table or cursor may be called file or record.
    if (verb == Verb.LOCK_FILE || verb == Verb.LOCK_RECORD || verb == Verb.CLOSE_FILE) {
      boolean serverSyntax =
          tokens.kind(next) == TokenKind.END
              || Stream.of("in", "nowait", ";", ",", ".", "*")
                  .anyMatch(word -> tokens.is(next, word));
      return !serverSyntax;
    }
    return true;
  }

  /** The start of a setting's name, which may be quoted as a whole. */
  private static String settingName(Tokens tokens, int first) {
    return tokens.name(first) + (tokens.is(first + 1, ".") ? "." : "");
  }
}
