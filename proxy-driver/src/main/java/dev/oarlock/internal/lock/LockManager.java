package dev.oarlock.internal.lock;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The locks of one database.
 *
 * <p>Thread-safe. Locks on different tables share no latch. The registry's lock is taken only to
 * bring a table into being, and for claims on every table; it comes before any table's latch.
 */
public final class LockManager {
  /**
   * A grant, or a request with what is in its way.
   *
   * @param blockers empty for a grant
   */
  public record Entry(LockEntry entry, List<LockEntry> blockers) {}

  /** Weak, so that dropped tables go. A table with a lock is kept alive by the lock's keeper. */
  private final Map<Long, WeakReference<TableLocks>> tables = new ConcurrentHashMap<>();

  private final ApplicationLockTracker tracker = new ApplicationLockTracker();
  private final ReentrantLock registry = new ReentrantLock();
  private final Set<EveryTable> onEveryTable = new HashSet<>();
  private final @Nullable GrantListener listener;
  private final int bypassReopenAfter;
  private int sizeAfterPruning;

  public LockManager() {
    this(null);
  }

  public LockManager(@Nullable GrantListener listener) {
    // A listener is called under the latch.
    this(listener, listener == null ? LatchBypass.USUAL_REOPEN_AFTER : LatchBypass.NEVER_OPEN);
  }

  LockManager(@Nullable GrantListener listener, int bypassReopenAfter) {
    this.listener = listener;
    this.bypassReopenAfter = bypassReopenAfter;
  }

  /** Returns the table with this id, which is from now on shown under this name. */
  public TableLocks table(long id, String name) {
    TableLocks table = existing(id);
    if (table == null) {
      table = register(id, name);
    }
    table.rename(name);
    return table;
  }

  private @Nullable TableLocks existing(long id) {
    WeakReference<TableLocks> reference = tables.get(id);
    return reference == null ? null : reference.get();
  }

  private TableLocks register(long id, String name) {
    registry.lock();
    try {
      TableLocks table = existing(id);
      if (table == null) {
        table = new TableLocks(id, name, tracker, listener, bypassReopenAfter);
        for (EveryTable held : onEveryTable) {
          held.parts.add(held.extendTo(table));
        }
        tables.put(id, new WeakReference<>(table));
        if (tables.size() > 2 * sizeAfterPruning) {
          tables.values().removeIf(reference -> reference.refersTo(null));
          sizeAfterPruning = tables.size();
        }
      }
      return table;
    } finally {
      registry.unlock();
    }
  }

  private List<TableLocks> allTables() {
    return tables.values().stream().map(WeakReference::get).filter(Objects::nonNull).toList();
  }

  /** Whether anybody holds a lock that exists only here. */
  public boolean hasApplicationLocks() {
    return tracker.areHeld();
  }

  /** Whether anybody has ever asked for an application claim. */
  public boolean hasSeenApplicationLocks() {
    return tracker.wereEverAskedFor();
  }

  /**
   * Takes a claim on every table, present and future. It waits for one table at a time, and holds
   * none of the others meanwhile.
   */
  public Held acquireEverywhere(LockOwner owner, Claim claim, WaitOptions options)
      throws LockRefusedException {
    EveryTable held = new EveryTable(owner, claim);
    for (TableLocks busy = held.tryToSpread(); busy != null; busy = held.tryToSpread()) {
      held.release();
      held.parts.add(busy.acquire(owner, claim, options));
    }
    return held;
  }

  /** Takes away all of an owner's locks for good: any that it is granted later are void. */
  public void evict(LockOwner owner) {
    owner.markEvicted();
    registry.lock();
    try {
      onEveryTable.removeIf(held -> held.owner == owner);
    } finally {
      registry.unlock();
    }
    allTables().forEach(table -> table.releaseAllOf(owner));
  }

  /**
   * Lists all grants and requests. Each table is seen at one moment, but not all at the same. If it
   * has thousands of record grants, those are listed in slices so that it does not stand still: one
   * may then appear twice, and one that comes or goes meanwhile may be missing.
   */
  public List<Entry> snapshot() {
    List<Entry> entries = new ArrayList<>();
    snapshot(entries::add);
    return entries;
  }

  /** The same, one entry at a time. The visitor is called with no latch held. */
  public void snapshot(Consumer<Entry> visitor) {
    allTables().stream()
        .sorted(Comparator.comparing(TableLocks::name))
        .forEachOrdered(table -> Snapshot.of(table, visitor));
  }

  /** A grant on each table. While it is registered, the registry's lock guards its parts. */
  private final class EveryTable implements Held {
    private final LockOwner owner;
    private final Claim claim;
    private final List<Grant> parts = new ArrayList<>();

    private final long sinceMillis;
    private final String activity;

    EveryTable(LockOwner owner, Claim claim) {
      this(owner, claim, owner.clockMillis(), owner.activity());
    }

    private EveryTable(LockOwner owner, Claim claim, long sinceMillis, String activity) {
      this.owner = owner;
      this.claim = claim;
      this.sinceMillis = sinceMillis;
      this.activity = activity;
    }

    /** Grants its part of a table without looking for conflicts. */
    Grant extendTo(TableLocks table) {
      Grant part = table.grantOutright(owner, claim);
      part.backdate(sinceMillis, activity);
      return part;
    }

    /** Returns a table that it could not have, or null once it has them all. */
    @Nullable TableLocks tryToSpread() {
      return spread(table -> table.tryAcquire(owner, claim));
    }

    private @Nullable TableLocks spread(Function<TableLocks, @Nullable Grant> granter) {
      registry.lock();
      try {
        TableLocks waitedFor = parts.isEmpty() ? null : parts.get(0).table();
        for (TableLocks table : allTables()) {
          if (table != waitedFor) {
            Grant part = granter.apply(table);
            if (part == null) {
              return table;
            }
            parts.add(part);
          }
        }
        if (!owner.isEvicted()) {
          onEveryTable.add(this);
        }
        return null;
      } finally {
        registry.unlock();
      }
    }

    @Override
    public LockOwner owner() {
      return owner;
    }

    @Override
    public Claim claim() {
      return claim;
    }

    @Override
    public void release() {
      registry.lock();
      try {
        onEveryTable.remove(this);
        parts.forEach(Grant::release);
        parts.clear();
      } finally {
        registry.unlock();
      }
    }

    @Override
    public Held derive(LockOwner child, Claim derived) {
      EveryTable held = new EveryTable(child, derived, sinceMillis, activity);
      held.spread(held::extendTo);
      return held;
    }

    @Override
    public Set<RecordId> avoided() {
      return Set.of();
    }
  }
}
