package dev.oarlock.internal.catalog;

import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.sql.text.Tokens;
import org.jspecify.annotations.Nullable;

/** Table names as users write and read them. */
public final class QualifiedNames {
  private QualifiedNames() {}

  /** Reads {@code table} or {@code schema.table} by SQL's rules; null if the text is neither. */
  public static @Nullable Name parse(String text) {
    Tokens tokens = Lexer.lex(text, new Dialect(false, true));
    if (tokens.size() == 1 && tokens.isName(0)) {
      return new Name(null, tokens.name(0));
    }
    boolean qualified =
        tokens.size() == 3 && tokens.isName(0) && tokens.is(1, ".") && tokens.isName(2);
    return qualified ? new Name(tokens.name(0), tokens.name(2)) : null;
  }

  public static String quoted(Name name) {
    return (name.schema() == null ? "" : SqlText.identifier(name.schema()) + ".")
        + SqlText.identifier(name.name());
  }

  public static String display(String schema, String table) {
    return SqlText.displayName(schema) + "." + SqlText.displayName(table);
  }
}
