package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.text.Span;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Rows of one base table that a statement may change or lock, and the ways in which they can be
 * kept off other connections' records. From the most exact to the least: by their keys, by a guard
 * in the statement, by a check after it, or by waiting until nobody has any record there.
 *
 * @param key as this connection's settings have it
 * @param newKeys whether it may bring keys into being, by inserting them or by changing one
 * @param keys set if the statement's values may tell the keys
 * @param guard set if the existing rows can be tested as the statement picks them
 * @param checkable whether looking at a record afterwards tells if the statement changed it
 * @param reason why the keys are not known, or else what the statement does
 */
public record RowAccess(
    Relation table,
    @Nullable KeyDefinition key,
    Set<Action> actions,
    boolean newKeys,
    @Nullable KeySource keys,
    @Nullable Guard guard,
    boolean checkable,
    WhenLocked whenLocked,
    Set<Trait> traits,
    String reason) {

  /** What else is known of an access. */
  public enum Trait {
    /** The statement itself names the table or a view of it. */
    DIRECT,
    /** The statement's row count is the number of these rows. */
    COUNTED,
    /** Row security applies, so a look afterwards tells only of records that the role can see. */
    CHECKABLE_IF_VISIBLE,
    /** It may happen as late as the commit. */
    DEFERRED,
    /** It inserts each of its rows or fails. */
    PLAIN_INSERT,
    /** It is an INSERT with ON CONFLICT. */
    UPSERT
  }

  /**
   * How to test a row inside the statement.
   *
   * @param keyNames what the key's columns are called there
   * @param amongOtherTables whether rows of other tables pass through too, by inheritance
   * @param onceOnly the conjuncts, or the FROM list, that must not be evaluated twice
   * @param view the view that the statement names, if that leaves out some rows
   */
  public record Guard(
      RowTarget.Site site,
      List<String> keyNames,
      boolean amongOtherTables,
      Set<Span> onceOnly,
      @Nullable Name view) {}

  /** These are asked for each execution, and an {@link EnumSet} answers without hashing. */
  public RowAccess {
    actions = actions.isEmpty() ? actions : EnumSet.copyOf(actions);
    traits = traits.isEmpty() ? traits : EnumSet.copyOf(traits);
  }

  public boolean has(Trait trait) {
    return traits.contains(trait);
  }

  public RecordMode mode() {
    return actions.size() == 1 && actions.contains(Action.LOCK_READ)
        ? RecordMode.READ
        : RecordMode.WRITE;
  }

  public boolean onlyInserts() {
    return actions.size() == 1 && actions.contains(Action.INSERT);
  }

  public boolean onlyLocks() {
    return Action.onlyLock(actions);
  }

  /** Whether it updates or deletes rows. */
  public boolean changesExistingRows() {
    return actions.contains(Action.UPDATE) || actions.contains(Action.DELETE);
  }

  public boolean removesKeys() {
    return actions.contains(Action.DELETE) || (newKeys && actions.contains(Action.UPDATE));
  }

  /** Whether a guard alone would not do. */
  public boolean needsCheck() {
    return newKeys || guard == null;
  }

  /** Whether it can go ahead while others hold records of the table, without knowing its keys. */
  public boolean canAvoidRecords() {
    return key != null
        && !has(Trait.DEFERRED)
        && (checkable || has(Trait.CHECKABLE_IF_VISIBLE) || !needsCheck());
  }

  /**
   * Whether a guard can ask the server if a row is locked. That takes a locking read of the table,
   * to which other policies may apply than to the statement.
   */
  public boolean mayAskServer() {
    return guard != null
        && table.has(Relation.Flag.MAY_LOCK_ROWS)
        && table.has(Relation.Flag.MAY_NAME)
        && TableSettings.mayReadKey(table)
        && !(actions.contains(Action.DELETE)
            && table.has(Relation.Flag.ROW_SECURITY)
            && table.has(Relation.Flag.READING_NARROWS));
  }
}
