package dev.oarlock.internal.applock;

import dev.oarlock.internal.cofile.CoFiles;
import dev.oarlock.internal.config.CoFileMode;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TaggedGrants;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A connection's explicit locks on the records of one table, and the handles that want them. */
public final class RecordLocks {
  private final CoFiles<RecordKey> coFiles;
  private final TaggedGrants grants = new TaggedGrants();

  /**
   * Whether {@link CoFiles} is told of each lock. Until a second handle or a count comes into it,
   * the grants say all that there is to say, in half the memory.
   */
  private boolean listed;

  RecordLocks(CoFiles<RecordKey> coFiles) {
    this.coFiles = coFiles;
  }

  static RecordKey recordOf(Grant recordLock) {
    return (RecordKey) Objects.requireNonNull(recordLock.claim().record());
  }

  @Nullable Grant get(RecordKey record) {
    return grants.get(record);
  }

  /** Makes it the grant for its record, which has none. */
  void add(Grant grant) {
    grants.add(grant);
  }

  void remove(Grant grant) {
    grants.remove(grant);
  }

  int size() {
    return grants.size();
  }

  private List<Grant> all() {
    return grants.all();
  }

  /** See {@link CoFiles#objectionTo}. */
  CoFiles.@Nullable Objection objectionTo(
      String handle, RecordKey record, RecordMode mode, boolean recursive) {
    if (recursive || isOtherThanSole(handle)) {
      list();
    }
    return coFiles.objectionTo(handle, record, mode, recursive);
  }

  /** Notes a lock to which there was no objection, once it has its grant. */
  void lock(
      String handle, RecordKey record, RecordMode mode, boolean recursive, CoFileMode modeIfFirst) {
    if (listed) {
      coFiles.lock(handle, record, mode, recursive, modeIfFirst);
    } else {
      coFiles.setUnlistedHandle(handle, modeIfFirst);
    }
  }

  /** Notes an unlock. The caller then makes the record's grant what {@link #required} says. */
  void unlock(String handle, RecordKey record) {
    if (isOtherThanSole(handle)) {
      list();
    }
    if (listed) {
      coFiles.unlock(handle, record);
    }
  }

  /** Closes a handle, and returns the grants of the records that it had locked. */
  List<Grant> close(String handle) {
    List<Grant> locked = handle.equals(coFiles.unlistedHandle()) ? all() : List.of();
    List<RecordKey> records = coFiles.close(handle);
    return listed ? records.stream().map(this::get).filter(Objects::nonNull).toList() : locked;
  }

  /** The mode in which a record that has just been unlocked is still wanted; null if in none. */
  @Nullable RecordMode required(Grant held) {
    return listed ? coFiles.required(recordOf(held)) : null;
  }

  boolean isWantedAsItIs(Grant held) {
    return listed && required(held) == held.claim().recordMode();
  }

  /** Notes an unlock of all, and returns their grants. */
  List<Grant> unlockAll() {
    coFiles.unlockAll();
    return all();
  }

  /** Call once the grants have followed an unlock. */
  void unlocked() {
    if (!listed && grants.size() == 0) {
      coFiles.unlockAll();
    }
  }

  /** Forgets all locks, and returns their grants. */
  List<Grant> takeAll() {
    List<Grant> all = unlockAll();
    all.forEach(grants::remove);
    return all;
  }

  /** See {@link CoFiles#lockOf}. */
  public @Nullable Object lockOf(String handle, RecordKey record) {
    list();
    return coFiles.lockOf(handle, record);
  }

  private boolean isOtherThanSole(String handle) {
    String sole = coFiles.unlistedHandle();
    return sole != null && !sole.equals(handle);
  }

  private void list() {
    listed = true;
    if (coFiles.unlistedHandle() != null) {
      Map<RecordKey, RecordMode> modes = new HashMap<>();
      all().forEach(grant -> modes.put(recordOf(grant), grant.claim().recordMode()));
      coFiles.list(modes);
    }
  }
}
