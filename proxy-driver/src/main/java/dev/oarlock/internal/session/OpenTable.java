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
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one connection has going on in one table, apart from its transaction. */
final class OpenTable {
  Relation relation;
  final CoFiles<RecordKey> coFiles = new CoFiles<>();
  final RecordLocks recordLocks = new RecordLocks(coFiles);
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

  /** The current record's versions, while it has let go of its lock for the length of a wait. */
  @Nullable List<String> versionsSetAside;

  final Deque<Optional<Loaded>> stack = new ArrayDeque<>();

  /** Records that the open transaction was handed while others had them, and has moved on from. */
  final Map<TableRecord, Loaded> passedWhileBusy = new HashMap<>();

  /** The locks of REREAD outside a transaction. */
  final Map<Claim, Grant> rereadLocks = new HashMap<>();

  /** The locks of rows that updatable result sets are editing. */
  final Set<Grant> editLocks = new HashSet<>();

  OpenTable(Relation relation) {
    this.relation = relation;
  }

  /** Whether nobody else can reach the table, so that no lock has anything to add. */
  boolean isPrivate() {
    return exclusiveOpens > 0 || !relation.isShared();
  }

  /** Whether lock statements on records have nothing to add. */
  boolean swallowsRecordLocks() {
    return isPrivate() || (fileLock != null && fileLock.claim().mode() == TableMode.WRITE);
  }

  @Nullable TableRecord currentRecord() {
    return current == null ? null : current.record();
  }

  /** The current record, then the stacked ones. */
  Stream<Loaded> loaded() {
    return Stream.concat(Stream.ofNullable(current), stack.stream().flatMap(Optional::stream));
  }
}
