package dev.oarlock.internal.applock;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.CoFileMode;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.TableMode;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What one connection has going on in one table, apart from its transaction. */
public final class OpenTable {
  private final CoFiles<RecordKey> coFiles = new CoFiles<>();
  private final RecordLocks recordLocks = new RecordLocks(coFiles);
  private final LoadedRecords loaded = new LoadedRecords();
  private final Map<Claim, Grant> rereadLocks = new HashMap<>();
  private final Set<Grant> editLocks = new HashSet<>();

  private Relation relation;
  private @Nullable Grant fileLock;
  private @Nullable Object fileLockIdentity;

  /** How many of the connection's handles have the table open exclusively. */
  private int exclusiveOpens;

  private @Nullable Boolean readOnly;

  OpenTable(Relation relation) {
    this.relation = relation;
  }

  public Relation relation() {
    return relation;
  }

  /** Takes the catalogue's latest account of the table. */
  void refresh(Relation current) {
    relation = current;
  }

  CoFiles<RecordKey> coFiles() {
    return coFiles;
  }

  public RecordLocks recordLocks() {
    return recordLocks;
  }

  public LoadedRecords loaded() {
    return loaded;
  }

  /** The locks of rows that updatable result sets are editing. */
  public Set<Grant> editLocks() {
    return editLocks;
  }

  /** Keeps a lock of a REREAD outside a transaction, unless it has the like already. */
  public void keepRereadLock(Grant grant) {
    if (rereadLocks.putIfAbsent(grant.claim(), grant) != null) {
      grant.release();
    }
  }

  void giveUpRereadLocks(Consumer<Grant> taker) {
    rereadLocks.values().forEach(taker);
    rereadLocks.clear();
  }

  /** The record locks that count against {@code max_locks}. */
  int recordLocksHeld() {
    return recordLocks.size() + rereadLocks.size() + loaded.stackDepth();
  }

  @Nullable Grant fileLock() {
    return fileLock;
  }

  /** Stands for the table lock from when it is taken to when it is unlocked, through promotions. */
  public @Nullable Object fileLockIdentity() {
    return fileLockIdentity;
  }

  /** Notes a table lock, or the promotion of the one that it has. */
  void fileLocked(Grant grant, String handle, CoFileMode modeIfFirst) {
    fileLock = grant;
    fileLockIdentity = Objects.requireNonNullElseGet(fileLockIdentity, Object::new);
    coFiles.setTableLockHandle(handle, modeIfFirst);
  }

  /** Forgets the table lock, and returns it. */
  @Nullable Grant takeFileLock(CoFileMode modeIfFirst) {
    Grant held = fileLock;
    fileLock = null;
    fileLockIdentity = null;
    coFiles.setTableLockHandle(null, modeIfFirst);
    return held;
  }

  void openedExclusively() {
    exclusiveOpens++;
  }

  void closedExclusiveHandle() {
    exclusiveOpens--;
  }

  /** Null while the default applies. */
  @Nullable Boolean readOnly() {
    return readOnly;
  }

  void setReadOnly(@Nullable Boolean chosen) {
    readOnly = chosen;
  }

  /** Whether nobody else can reach the table, so that no lock has anything to add. */
  boolean isPrivate() {
    return exclusiveOpens > 0 || !relation.isShared();
  }

  /** Whether lock statements on records have nothing to add. */
  boolean swallowsRecordLocks() {
    return isPrivate() || (fileLock != null && fileLock.claim().mode() == TableMode.WRITE);
  }

  public @Nullable TableRecord currentRecord() {
    Loaded current = loaded.current();
    return current == null ? null : current.record();
  }
}
