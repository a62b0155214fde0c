package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.Filter;
import dev.oarlock.internal.sql.shape.Filter.Match;
import dev.oarlock.internal.sql.shape.Operand;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/** Derives what is certain about a relation's rows from the ANDs and ORs of a condition. */
final class Filters {
  /** How many ANDs and ORs within each other are looked into. */
  private static final int MAX_DEPTH = 32;

  /** The most columns that an index, and so a key, can have. */
  private static final int MAX_KEY_COLUMNS = 32;

  private final Syntax syntax;
  private final Comparisons comparisons;

  private Filters(Syntax syntax, RelationReference relation) {
    this.syntax = syntax;
    this.comparisons = new Comparisons(syntax, relation);
  }

  /** The filter of a condition, which may be empty; narrowed if a join or a limit adds to it. */
  static Filter of(Syntax syntax, RelationReference relation, Span condition, boolean narrowed) {
    Filter filter = new Filters(syntax, relation).conjunction(condition, MAX_DEPTH);
    return new Filter(filter.matches(), narrowed || filter.residual());
  }

  private Filter conjunction(Span condition, int depthLeft) {
    List<Match> matches = new ArrayList<>();
    boolean residual = false;
    for (Span operand : Conditions.operandsOfAnd(syntax, condition)) {
      Filter filter = depthLeft == 0 ? Filter.UNKNOWN : operand(operand, depthLeft - 1);
      matches.addAll(filter.matches());
      residual |= filter.residual();
    }
    return new Filter(List.copyOf(matches), residual);
  }

  private Filter operand(Span operand, int depthLeft) {
    Span bare = syntax.unwrap(operand);
    if (!bare.equals(operand)) {
      return conjunction(bare, depthLeft);
    } else if (syntax.contains(operand, "or")) {
      return disjunction(syntax.split(operand, "or"), depthLeft);
    }
    Match match = comparisons.match(operand);
    return match == null ? Filter.UNKNOWN : new Filter(List.of(match), false);
  }

  /** The rows of all arms, over the columns that each of them fixes. */
  private Filter disjunction(List<Span> operands, int depthLeft) {
    List<Match> arms = new ArrayList<>();
    List<String> columns = new ArrayList<>();
    boolean residual = false;
    long values = 0;
    for (Span operand : operands) {
      Filter filter = conjunction(operand, depthLeft);
      Filter merged = merge(filter.matches());
      if (merged.matches().isEmpty()) {
        return Filter.UNKNOWN;
      }
      Match arm = merged.matches().get(0);
      values += (long) arm.rows().size() * arm.columns().size();
      if (values > Operands.MAX_LIST_TOKENS) {
        return Filter.UNKNOWN;
      }
      if (arms.isEmpty()) {
        columns.addAll(arm.columns());
      }
      columns.retainAll(arm.columns());
      arms.add(arm);
      residual |= filter.residual() || merged.residual();
    }
    List<List<Operand>> rows = new ArrayList<>();
    for (Match arm : arms) {
      residual |= arm.columns().size() != columns.size();
      for (List<Operand> row : arm.rows()) {
        rows.add(columns.stream().map(column -> row.get(arm.columns().indexOf(column))).toList());
      }
    }
    return columns.isEmpty()
        ? Filter.UNKNOWN
        : new Filter(List.of(new Match(List.copyOf(columns), List.copyOf(rows))), residual);
  }

  /** One match for several that all hold. Those that would multiply its rows are left out. */
  private static Filter merge(List<Match> matches) {
    Match merged = null;
    boolean residual = false;
    for (Match match : matches) {
      if (merged == null) {
        merged = match;
      } else if (canJoin(merged, match)) {
        merged = join(merged, match);
      } else {
        residual = true;
      }
    }
    return merged == null ? Filter.UNKNOWN : new Filter(List.of(merged), residual);
  }

  private static boolean canJoin(Match left, Match right) {
    return left.columns().size() + right.columns().size() <= MAX_KEY_COLUMNS
        && Collections.disjoint(left.columns(), right.columns())
        && (left.rows().size() == 1 || right.rows().size() == 1)
        && !hasArray(left)
        && !hasArray(right);
  }

  private static boolean hasArray(Match match) {
    return match.rows().stream().anyMatch(row -> row.get(0) instanceof Operand.AnyElement);
  }

  private static Match join(Match left, Match right) {
    List<List<Operand>> rows = new ArrayList<>();
    for (List<Operand> leftRow : left.rows()) {
      for (List<Operand> rightRow : right.rows()) {
        rows.add(concat(leftRow, rightRow));
      }
    }
    return new Match(concat(left.columns(), right.columns()), rows);
  }

  private static <T> List<T> concat(List<T> left, List<T> right) {
    return Stream.concat(left.stream(), right.stream()).toList();
  }
}
