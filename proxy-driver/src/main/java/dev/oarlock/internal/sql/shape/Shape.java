package dev.oarlock.internal.sql.shape;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one statement touches, as far as its text tells. It holds token positions and no literal
 * values, so statements that differ only in those share it. Immutable.
 *
 * @param reads the relations read; a target is listed only if it is also read under another name
 * @param calls everything that may be a call of a function or procedure
 * @param storedCalls those in the defaults and checks that it defines, which later writes make
 * @param symbols its operators, casts and the like, as {@code Symbols} spells them
 * @param select set if the whole statement is a plain single-table SELECT
 * @param doubt why the parser was not used or gave up, in words for a user; null if it did not
 */
public record Shape(
    List<TableRead> reads,
    List<RowTarget> rowTargets,
    List<TableTarget> tableTargets,
    List<Name> calls,
    List<Name> storedCalls,
    Set<String> symbols,
    @Nullable PlainSelect select,
    @Nullable Directive directive,
    Set<Trait> traits,
    @Nullable String doubt) {

  /** What else there is to know about a statement. */
  public enum Trait {
    /** Its update count, or else its number of rows, is the number of rows of its one target. */
    COUNTS_TARGET_ROWS,
    /** The server runs it without a snapshot: SET, SHOW, LOCK, transaction control and the like. */
    NO_SNAPSHOT,
    /** LOCK TABLE with NOWAIT. */
    NOWAIT,
    /** DECLARE: the rows are read and locked at some later FETCH. */
    RUNS_LATER,
    /** FETCH, MOVE or CLOSE, which no rollback undoes. */
    MOVES_CURSOR,
    /** It cannot run inside a transaction block, or may commit: VACUUM, CALL, DO and the like. */
    OWN_TRANSACTION,
    /** CALL or DO, which commit only if their code says so, and never in a transaction block. */
    PROCEDURAL,
    /** It may change the search path, the role or the replication role. */
    CHANGES_SEARCH_PATH,
    /** It changes what other connections find in the catalogue, privileges included. */
    CHANGES_CATALOG,
    /** It creates or discards temporary relations, and changes nothing else in the catalogue. */
    CHANGES_TEMPORARY,
    /**
     * After it, a name may lead to an existing table that it did not lead to before, other than the
     * statement's own table targets: a new view, rule, trigger, routine, partition or foreign key.
     */
    REWIRES,
    /** It may change tables that it does not name: DROP OWNED, DROP TYPE CASCADE, dynamic SQL. */
    WRITES_ANYTHING
  }

  public boolean has(Trait trait) {
    return traits.contains(trait);
  }
}
