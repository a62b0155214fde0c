package dev.oarlock.internal.cofile;

import dev.oarlock.internal.config.CoFileMode;
import dev.oarlock.internal.lock.RecordMode;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which handle has asked for which record, and so what the connection has to hold. Not thread-safe.
 *
 * <p>The table's bare name is the handle {@link #BARE}, which is open while it has a lock.
 *
 * @param <R> the type of a record's key
 */
public final class CoFiles<R> {
  /** No identifier is empty. */
  public static final String BARE = "";

  /** Why a handle may not do something. */
  public enum Objection {
    /** Under DIFUSR, another handle has the record. */
    OTHER_HANDLE_HAS_RECORD,
    CO_FILE_OVER_RECURSIVE_LOCKS,
    RECURSIVE_LOCK_ON_CO_FILE,
    MODE_IS_FIXED
  }

  /** One handle's lock on a record, ahead of those that were taken later. */
  private static final class Ask<R> {
    final R record;
    final String handle;
    boolean write;
    boolean recursive;
    int count = 1;
    @Nullable Ask<R> later;

    Ask(R record, String handle, RecordMode mode) {
      this.record = record;
      this.handle = handle;
      this.write = mode == RecordMode.WRITE;
    }
  }

  private final Set<String> named = new HashSet<>();
  private final KeyedSet<R, Ask<R>> records = new KeyedSet<>(ask -> ask.record);
  private CoFileMode mode = CoFileMode.NODIFUSR;
  private int bareLocks;
  private int recursiveLocks;
  private @Nullable String tableLockHandle;
  private @Nullable String unlistedHandle;

  /**
   * Opens a handle, unless there is an objection.
   *
   * @param modeIfFirst the mode to use if there is no other handle to inherit it from
   */
  public @Nullable Objection open(String handle, CoFileMode modeIfFirst) {
    if (recursiveLocks > 0) {
      return Objection.CO_FILE_OVER_RECURSIVE_LOCKS;
    }
    inherit(modeIfFirst);
    named.add(handle);
    return null;
  }

  /** Changes the mode, unless there is an objection. */
  public @Nullable Objection changeMode(CoFileMode newMode) {
    if (handles() > 1 || records.size() > 0 || unlistedHandle != null || tableLockHandle != null) {
      return Objection.MODE_IS_FIXED;
    }
    mode = newMode;
    return null;
  }

  /** What speaks against a lock. Changes nothing. */
  public @Nullable Objection objectionTo(
      String handle, R record, RecordMode wanted, boolean recursive) {
    boolean opensBare = handle.equals(BARE) && !isBareOpen();
    if (recursive && handles() + (opensBare ? 1 : 0) > 1) {
      return Objection.RECURSIVE_LOCK_ON_CO_FILE;
    }

    Objection toHandle = objectionToUsing(handle);
    if (toHandle != null) {
      return toHandle;
    }
    for (Ask<R> ask = records.get(record);
        ask != null && mode == CoFileMode.DIFUSR;
        ask = ask.later) {
      if (!ask.handle.equals(handle) && (ask.write || wanted == RecordMode.WRITE)) {
        return Objection.OTHER_HANDLE_HAS_RECORD;
      }
    }
    return null;
  }

  /** What speaks against any lock through this handle, which may be what opens {@link #BARE}. */
  public @Nullable Objection objectionToUsing(String handle) {
    return handle.equals(BARE) && !isBareOpen() && recursiveLocks > 0
        ? Objection.CO_FILE_OVER_RECURSIVE_LOCKS
        : null;
  }

  /** Notes a lock to which there was no objection. */
  public void lock(
      String handle, R record, RecordMode wanted, boolean recursive, CoFileMode modeIfFirst) {
    inherit(modeIfFirst);
    Ask<R> ask = find(handle, record);
    if (ask == null) {
      ask = append(record, new Ask<>(record, handle, wanted));
    } else {
      ask.write |= wanted == RecordMode.WRITE;
      ask.count += recursive ? 1 : 0;
    }
    if (recursive && !ask.recursive) {
      ask.recursive = true;
      recursiveLocks++;
    }
  }

  public void unlock(String handle, R record) {
    Ask<R> ask = find(handle, record);
    if (ask != null && --ask.count == 0) {
      free(ask, record);
    } else if (ask == null
        && mode == CoFileMode.SAMUSR_1
        && (!handle.equals(BARE) || isBareOpen())) {
      freeAll(record);
    }
  }

  /** Closes a handle, and returns the records that it had locked. */
  public List<R> close(String handle) {
    List<R> locked =
        records.values().stream()
            .map(ask -> ask.record)
            .filter(record -> find(handle, record) != null)
            .toList();
    locked.forEach(record -> free(Objects.requireNonNull(find(handle, record)), record));
    named.remove(handle);
    unlistedHandle = handle.equals(unlistedHandle) ? null : unlistedHandle;
    return locked;
  }

  /** Forgets all record locks, and leaves the handles open. */
  public void unlockAll() {
    records.clear();
    unlistedHandle = null;
    bareLocks = 0;
    recursiveLocks = 0;
  }

  /** Notes the handle through which the connection's one table lock was taken; null for none. */
  public void setTableLockHandle(@Nullable String handle, CoFileMode modeIfFirst) {
    inherit(modeIfFirst);
    tableLockHandle = handle;
  }

  public @Nullable String tableLockHandle() {
    return tableLockHandle;
  }

  /** Notes that one handle has all the record locks, none recursive, without saying which. */
  public void setUnlistedHandle(String handle, CoFileMode modeIfFirst) {
    inherit(modeIfFirst);
    unlistedHandle = handle;
  }

  public @Nullable String unlistedHandle() {
    return unlistedHandle;
  }

  /** Says which locks the {@linkplain #setUnlistedHandle unlisted handle} has. */
  public void list(Map<R, RecordMode> locks) {
    String handle = Objects.requireNonNull(unlistedHandle);
    locks.forEach((record, held) -> append(record, new Ask<>(record, handle, held)));
    unlistedHandle = null;
  }

  /** The mode in which the connection has to hold the record; null if in none. */
  public @Nullable RecordMode required(R record) {
    RecordMode required = null;
    for (Ask<R> ask = records.get(record);
        ask != null && required != RecordMode.WRITE;
        ask = ask.later) {
      required = ask.write ? RecordMode.WRITE : RecordMode.READ;
    }
    return required;
  }

  /** An object that stands for the handle's present lock on the record; null if it has none. */
  public @Nullable Object lockOf(String handle, R record) {
    return find(handle, record);
  }

  private void free(Ask<R> ask, R record) {
    Ask<R> primary = Objects.requireNonNull(records.get(record));
    boolean justItsOwn =
        mode == CoFileMode.DIFUSR || (mode == CoFileMode.NODIFUSR && ask != primary);
    if (!justItsOwn || primary.later == null) {
      freeAll(record);
      return;
    }
    uncount(ask);
    if (ask == primary) {
      records.put(primary.later);
    }
    for (Ask<R> earlier = primary; earlier != null; earlier = earlier.later) {
      if (earlier.later == ask) {
        earlier.later = ask.later;
      }
    }
  }

  private void freeAll(R record) {
    for (Ask<R> ask = records.remove(record); ask != null; ask = ask.later) {
      uncount(ask);
    }
  }

  private void uncount(Ask<R> ask) {
    bareLocks -= ask.handle.equals(BARE) ? 1 : 0;
    recursiveLocks -= ask.recursive ? 1 : 0;
  }

  private Ask<R> append(R record, Ask<R> ask) {
    bareLocks += ask.handle.equals(BARE) ? 1 : 0;
    Ask<R> last = records.get(record);
    if (last == null) {
      records.put(ask);
    } else {
      while (last.later != null) {
        last = last.later;
      }
      last.later = ask;
    }
    return ask;
  }

  private @Nullable Ask<R> find(String handle, R record) {
    Ask<R> ask = records.get(record);
    while (ask != null && !ask.handle.equals(handle)) {
      ask = ask.later;
    }
    return ask;
  }

  private void inherit(CoFileMode modeIfFirst) {
    mode = handles() == 0 ? modeIfFirst : mode;
  }

  private boolean isBareOpen() {
    return bareLocks > 0 || BARE.equals(unlistedHandle) || BARE.equals(tableLockHandle);
  }

  private int handles() {
    return named.size() + (isBareOpen() ? 1 : 0);
  }
}
