package dev.oarlock.internal.applock;

import dev.oarlock.internal.applock.Loaded.State;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.lock.Grant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One table's current record, and the stack under it. It only keeps track of their locks: whoever
 * changes a record's state releases the lock that it had.
 */
public final class LoadedRecords {
  private final Deque<Optional<Loaded>> stack = new ArrayDeque<>();

  /** Records that the open transaction was handed while others had them, and has moved on from. */
  private final Map<TableRecord, Loaded> passedWhileBusy = new HashMap<>();

  private @Nullable Loaded current;

  /** Whether the current record has no claim to outlast the open transaction. */
  private boolean loadedInTransaction;

  /** The current record's versions, while it has let go of its lock for the length of a wait. */
  private @Nullable List<String> versionsSetAside;

  LoadedRecords() {}

  public @Nullable Loaded current() {
    return current;
  }

  /** The current record, then the stacked ones. */
  Stream<Loaded> currentAndStacked() {
    return Stream.concat(Stream.ofNullable(current), stack.stream().flatMap(Optional::stream));
  }

  /** All that has a say in which records may be saved, the latest first. */
  Stream<Loaded> all() {
    return current == null && stack.isEmpty()
        ? Stream.empty()
        : Stream.concat(currentAndStacked(), passedWhileBusy.values().stream());
  }

  /** False if none of {@link #all} can be locked against saving. */
  boolean mayIncludeLocked() {
    State state = current == null ? State.UNLOADED : current.state();
    return (state != State.UNLOADED && state != State.HELD)
        || !stack.isEmpty()
        || !passedWhileBusy.isEmpty();
  }

  /** The last one must have been unloaded. */
  void makeCurrent(Loaded record, boolean inTransaction) {
    // The other rows of a list stay locked to the transaction's end, so these must stay unsavable.
    if (current != null && current.state() == State.BUSY && loadedInTransaction) {
      passedWhileBusy.put(current.record(), current);
    }
    passedWhileBusy.remove(record.record());
    current = record;
    versionsSetAside = null;
    loadedInTransaction = inTransaction;
  }

  /** Notes that the current record is no longer held, and returns the lock that it had. */
  @Nullable Grant release(State next) {
    Loaded held = current;
    current = held == null ? null : held.released(next);
    return held == null ? null : held.lock();
  }

  /**
   * Like {@link #release}, for a record that may be {@linkplain #holdAgain held again} if it keeps
   * these versions.
   */
  @Nullable Grant setAside(@Nullable List<String> versions) {
    versionsSetAside = versions;
    return release(State.BUSY);
  }

  /** Null unless the current record has been set aside since the last call. */
  @Nullable List<String> takeVersionsSetAside() {
    List<String> versions = versionsSetAside;
    versionsSetAside = null;
    return versions;
  }

  void holdAgain(Grant lock) {
    current = new Loaded(Objects.requireNonNull(current).record(), lock, State.HELD);
  }

  int stackDepth() {
    return stack.size();
  }

  /** Stacks the current record, with a lock of its own. */
  void push() {
    Loaded stacked = current;
    if (stacked != null && stacked.lock() != null) {
      stacked = new Loaded(stacked.record(), stacked.lock().copy(), State.HELD);
    } else if (stacked != null && stacked.state() == State.HELD_BY_TRANSACTION) {
      stacked = stacked.released(State.BUSY);
    }
    stack.push(Optional.ofNullable(stacked));
  }

  /** The current record must have been unloaded. */
  void pop() {
    current = stack.pop().orElse(null);
    loadedInTransaction = false;
  }

  /** Hands over all locks. The stacked records can then no longer be saved as they were read. */
  void releaseAll(Consumer<Grant> taker) {
    currentAndStacked().map(Loaded::lock).filter(Objects::nonNull).forEach(taker);
    release(State.UNLOADED);
    List<Optional<Loaded>> stacked = List.copyOf(stack);
    stack.clear();
    stacked.forEach(entry -> stack.addLast(entry.map(record -> record.released(State.BUSY))));
  }

  /** Returns the lock that ends with the transaction, if any. */
  @Nullable Grant transactionEnding(boolean unloadOnSave) {
    Grant ending = null;
    if (current != null && current.state() == State.HELD_BY_TRANSACTION) {
      release(unloadOnSave ? State.UNLOADED : State.BUSY);
    } else if (current != null && current.lock() != null && loadedInTransaction && unloadOnSave) {
      ending = release(State.UNLOADED);
    }
    loadedInTransaction = false;
    passedWhileBusy.clear();
    return ending;
  }
}
