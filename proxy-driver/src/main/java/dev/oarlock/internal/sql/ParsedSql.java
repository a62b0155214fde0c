package dev.oarlock.internal.sql;

import dev.oarlock.internal.sql.outline.TreeOutliner;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A text and the shape of each statement in it. Token indexes and parameter numbers count over the
 * whole text. Immutable. The factories are thread-safe and accept any text.
 */
public record ParsedSql(Tokens tokens, List<Shape> statements) {
  private static final ShapeCache CACHE =
      new ShapeCache(() -> new TreeOutliner(TreeOutliner.MAX_TIME), System::nanoTime);

  public static ParsedSql of(String sql, Dialect dialect) {
    return of(Lexer.lex(sql, dialect));
  }

  public static ParsedSql of(Tokens tokens) {
    return new ParsedSql(tokens, CACHE.shapesOf(tokens));
  }

  /** Null unless there is just one statement. */
  public @Nullable Shape only() {
    return statements.size() == 1 ? statements.get(0) : null;
  }
}
