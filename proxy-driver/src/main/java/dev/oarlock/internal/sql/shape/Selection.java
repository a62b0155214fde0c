package dev.oarlock.internal.sql.shape;

import dev.oarlock.internal.sql.text.Span;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one SELECT of a statement takes from one relation in its FROM list. Only the catalogue can
 * tell which of the names are that relation's columns.
 *
 * @param qualifier the tokens of the relation's alias, or else of its name
 * @param names those that may be its columns, wherever in the SELECT they stand; {@code *} for all
 * @param tested those of them that stand in the WHERE clause
 * @param maxima those of them of which it wants the greatest value
 * @param source from FROM to the end of WHERE, if that can be run apart from the statement
 * @param resultColumns for each column of the statement's result, which of the relation's it is: a
 *     name, {@code *}, or empty for none. It ends where positions are no longer known.
 */
public record Selection(
    Name table,
    Span qualifier,
    Set<String> names,
    Set<String> tested,
    Set<String> maxima,
    Filter filter,
    Result result,
    @Nullable Span source,
    List<String> resultColumns) {

  public static final String ALL_COLUMNS = "*";

  /** What the statement's result says about the rows that were found. */
  public enum Result {
    /** It has none if none were found. */
    ROWS,
    /** Its first value is zero or false if none were found. */
    COUNT,
    /** It is computed from them, and does not tell whether there were any. */
    SUMMARY,
    /** They are a subquery's, which may or may not come out. */
    INDIRECT
  }
}
