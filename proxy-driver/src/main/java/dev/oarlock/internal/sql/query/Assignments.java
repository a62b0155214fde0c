package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Assignment;
import dev.oarlock.internal.sql.shape.Assignment.Source;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.syntax.Clauses;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The columns that a SET list assigns, and what it assigns to them. */
public final class Assignments {
  private static final Set<String> CONSTANTS = Set.of("null", "true", "false");
  private static final Set<TokenKind> VALUES =
      Set.of(TokenKind.PARAMETER, TokenKind.NUMBER, TokenKind.STRING, TokenKind.BIT_STRING);

  private Assignments() {}

  /** Null if the list is not understood. Assigning an element or a field assigns its column. */
  static @Nullable Set<String> columns(Syntax syntax, Span list) {
    Set<String> columns = new HashSet<>();
    for (Span assignment : syntax.split(list, ",")) {
      Span several = syntax.cursor(assignment).parentheses();
      for (Span target : several == null ? List.of(assignment) : syntax.split(several, ",")) {
        String column = syntax.cursor(target).name();
        if (column == null) {
          return null;
        }
        columns.add(column);
      }
    }
    return columns.isEmpty() ? null : Set.copyOf(columns);
  }

  /** For each column that a target updates. One whose value is not found is the application's. */
  public static Map<String, Assignment> of(Syntax syntax, Span statement, RowTarget target) {
    Map<String, Assignment> found = new HashMap<>();
    for (String column : Objects.requireNonNullElse(target.assigned(), Set.<String>of())) {
      found.put(column, new Assignment(Source.APPLICATION, Operands.COMPUTED));
    }
    RowTarget.Site site = target.site();
    int set =
        site == null
            ? statement.to()
            : syntax.find(new Span(site.qualifier().to(), statement.to()), "set");
    if (site != null && set < statement.to()) {
      Span list = new Clauses(syntax, new Span(set + 1, statement.to())).head();
      int end = syntax.find(list, i -> syntax.is(i, ")") || syntax.is(i, "when"));
      for (Span assignment : syntax.split(new Span(list.from(), end), ",")) {
        int equals = syntax.find(assignment, "=");
        Span several = syntax.cursor(assignment).parentheses();
        List<Span> columns = several == null ? List.of(assignment) : syntax.split(several, ",");
        for (int i = 0; i < columns.size() && equals < assignment.to(); i++) {
          String column = syntax.cursor(columns.get(i)).name();
          Span all = new Span(equals + 1, assignment.to());
          Span value = several == null ? all : itemOf(syntax, all, i);
          if (column != null && found.containsKey(column)) {
            found.put(
                column,
                new Assignment(
                    sourceOf(syntax, column, value, site), new Operands(syntax).of(value)));
          }
        }
      }
    }
    return found;
  }

  /** One of a row's values. A subquery stands for each. */
  private static Span itemOf(Syntax syntax, Span row, int index) {
    TokenCursor cursor = syntax.cursor(row);
    cursor.accept("row");
    Span inside = cursor.parentheses();
    if (inside == null || syntax.isQuery(inside)) {
      return inside == null ? row : inside;
    }
    List<Span> items = syntax.split(inside, ",");
    return index < items.size() ? items.get(index) : row;
  }

  private static Source sourceOf(Syntax syntax, String column, Span value, RowTarget.Site site) {
    Tokens tokens = syntax.tokens();
    String target = tokens.name(site.qualifier().to() - 1);
    boolean given = false;
    for (int i = value.from(); i < value.to(); i++) {
      boolean isOthers = tokens.is(i - 1, ".") && !tokens.name(i - 2).equals(target);
      if (syntax.is(i, "select") && syntax.contains(new Span(i, value.to()), "from")) {
        return Source.SERVER;
      }
      if (!isOthers
          && tokens.isName(i)
          && tokens.name(i).equals(column)
          && !isFallback(syntax, i, value)) {
        return Source.OLD_VALUE;
      }
      given |= isOthers || CONSTANTS.contains(syntax.word(i)) || VALUES.contains(tokens.kind(i));
    }
    return given ? Source.APPLICATION : Source.SERVER;
  }

  /** As in {@code coalesce(?, n)} and {@code CASE ... THEN ? ELSE n END}. */
  private static boolean isFallback(Syntax syntax, int index, Span value) {
    return index == value.to() - 2
        && (syntax.is(index - 1, "else")
            || (syntax.is(index - 1, ",") && syntax.is(value.from(), "coalesce")));
  }
}
