package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Decoding;
import dev.oarlock.internal.sql.text.Span;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** The options of EXPLAIN, VACUUM and the like, in parentheses or as bare keywords. */
public final class Options {
  private static final Set<String> KEYWORDS = Keywords.setOf("analyze analyse verbose full freeze");
  private static final Set<String> OFF = Keywords.setOf("false off 0");

  private Options() {}

  /** Takes them, and gives those that are on. A value that is not plainly off counts as on. */
  public static Set<String> read(Syntax syntax, TokenCursor cursor) {
    Set<String> on = new HashSet<>();
    boolean listed =
        cursor.at("(")
            && syntax.tokens().isName(cursor.position() + 1)
            && !syntax.isQuery(syntax.inside(cursor.position()));
    Span list = listed ? cursor.parentheses() : null;
    for (Span option : list == null ? List.<Span>of() : syntax.split(list, ",")) {
      TokenCursor words = syntax.cursor(option);
      String name = spelling(Objects.requireNonNullElse(words.name(), ""));
      String literal = CacheKey.keptValue(syntax.tokens(), words.position());
      String value = literal != null ? literal : words.name();
      if (value != null && OFF.contains(Decoding.fold(value))) {
        on.remove(name);
      } else {
        on.add(name);
      }
    }
    while (!cursor.atEnd() && KEYWORDS.contains(syntax.word(cursor.position()))) {
      on.add(spelling(cursor.take()));
    }
    return on;
  }

  private static String spelling(String option) {
    return option.equals("analyse") ? "analyze" : option;
  }
}
