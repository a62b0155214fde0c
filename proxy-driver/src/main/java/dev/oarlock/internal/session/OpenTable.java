package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.TableMode;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one connection has going on in one table, apart from its transaction. */
final class OpenTable {
  /**
   * A current or stacked record.
   *
   * @param lock null if it has been unloaded, or could not be locked
   * @param locked whether it may be read but not saved, as 4D uses the word
   */
  record Loaded(RecordKey key, @Nullable Grant lock, boolean locked) {
    Loaded unloaded() {
      return new Loaded(key, null, locked);
    }
  }

  Relation relation;

  final CoFiles<RecordKey> coFiles = new CoFiles<>();
  final Map<RecordKey, Grant> recordLocks = new HashMap<>();
  @Nullable Grant fileLock;

  /** Stands for the table lock from when it is taken to when it is unlocked, through promotions. */
  Object fileLockIdentity = new Object();

  /** How many of the connection's handles have the table open exclusively. */
  int exclusiveOpens;

  /** Null while the default applies. */
  @Nullable Boolean readOnly;

  @Nullable Loaded current;

  /** Whether the current record has no claim to outlast the open transaction. */
  boolean loadedInTransaction;

  /** Whether it has no lock of its own, but has been changed by the open transaction. */
  boolean heldByTransaction;

  final Deque<Optional<Loaded>> stack = new ArrayDeque<>();

  /** The locks of REREAD outside a transaction. */
  final Map<Claim, Grant> rereadLocks = new HashMap<>();

  OpenTable(Relation relation) {
    this.relation = relation;
  }

  /** Whether lock statements on records have nothing to add. */
  boolean swallowsRecordLocks() {
    return exclusiveOpens > 0 || (fileLock != null && fileLock.claim().mode() == TableMode.WRITE);
  }

  /** The current record, then the stacked ones. */
  Stream<Loaded> loaded() {
    return Stream.concat(Stream.ofNullable(current), stack.stream().flatMap(Optional::stream));
  }
}
