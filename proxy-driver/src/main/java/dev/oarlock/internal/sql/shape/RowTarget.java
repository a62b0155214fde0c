package dev.oarlock.internal.sql.shape;

import dev.oarlock.internal.sql.text.Span;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A relation whose rows a statement changes or locks. Its name may be a view's.
 *
 * @param only whether ONLY leaves out the tables that inherit from it
 * @param assigned the columns that it updates; null if they are not known
 * @param filter which of the existing rows it picks
 * @param inserted the columns that an INSERT lists and gives values to; empty if that is unknown
 * @param values what it inserts, if that is a plain VALUES list
 * @param conflictColumns the columns of ON CONFLICT: empty if that names no plain columns, null if
 *     there is no such clause
 * @param site where a test of each row can be spliced in; null if nowhere
 */
public record RowTarget(
    Name table,
    boolean only,
    Set<Action> actions,
    @Nullable Set<String> assigned,
    Filter filter,
    List<String> inserted,
    @Nullable Values values,
    @Nullable List<String> conflictColumns,
    WhenLocked whenLocked,
    @Nullable Site site) {

  /** What happens to the rows. An upsert or a MERGE has several. COPY FROM is an INSERT. */
  public enum Action {
    INSERT,
    UPDATE,
    DELETE,
    /** FOR UPDATE and FOR NO KEY UPDATE. */
    LOCK_WRITE,
    /** FOR SHARE. FOR KEY SHARE is a plain read. */
    LOCK_READ;

    /** Whether these are the actions of a locking clause, which changes nothing. */
    public static boolean onlyLock(Set<Action> actions) {
      return actions.contains(LOCK_READ) || actions.contains(LOCK_WRITE);
    }
  }

  /** What a locking clause says about rows that are locked already. */
  public enum WhenLocked {
    UNSAID,
    NOWAIT,
    SKIP_LOCKED
  }

  /**
   * The rows of an INSERT. There are none such with OVERRIDING USER VALUE.
   *
   * @param columns as listed; empty if the values go by position
   */
  public record Values(List<String> columns, List<List<Operand>> rows) {}

  /**
   * How to speak of the target's rows inside the statement.
   *
   * @param qualifier the tokens of its alias, or else of its name
   * @param conditions those through which every existing row passes before it is changed or locked.
   *     Targets of one SELECT share theirs.
   * @param list for a locking SELECT that may lock fewer rows than pass its condition, as with a
   *     LIMIT, a join or a query around it
   * @param joined the FROM list of an UPDATE, or the USING list of a DELETE
   * @param read names that the statement reads from the target, if that has such columns; null if
   *     the server counts a statement of its kind as a read in any case
   */
  public record Site(
      Span qualifier,
      List<Condition> conditions,
      @Nullable SelectList list,
      Condition.@Nullable Conjunct joined,
      @Nullable Set<String> read) {}

  /**
   * The select list of a locking SELECT.
   *
   * @param items all of them
   * @param subquery the whole SELECT, unless its rows are the statement's result
   * @param names what a subquery calls its columns; empty if they are just those of its one table
   */
  public record SelectList(Span items, @Nullable Span subquery, List<String> names) {}
}
