package dev.oarlock.internal.lock;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A table's record grants, by record: a hash table that is chained through the grants themselves.
 *
 * <p>Any number of threads may call {@link #tryAdd}, {@link #tryRemove} and {@link #tagged} at
 * once. Everything else needs the index to itself.
 */
final class RecordIndex {
  /** Where {@link #slice} ends. Positions do not depend on the capacity. */
  static final long END = 1L << Integer.SIZE;

  /** Consecutive keys share a block, so that the collector has few cards of the array to scan. */
  private static final int BLOCK = 128;

  /** Up to this capacity it grows to keep owners out of each other's cache lines. */
  private static final int ROOMY = 128 * BLOCK;

  private static final int LONGEST_CHAIN = 8;
  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(Object[].class);

  /** Stands in a slot while a grant is being taken out of its chain. */
  private static final Object UNLINKING = new Object();

  private @Nullable Object[] slots = new Object[BLOCK];
  private volatile boolean ownersHaveMet;

  @Nullable RecordGrant first(RecordId record) {
    return firstOn(record, (RecordGrant) slots[slotOf(record.number())]);
  }

  /** The next grant on the same record. */
  static @Nullable RecordGrant next(RecordGrant grant) {
    return grant.nextInSlot == null ? null : firstOn(grant.record(), grant.nextInSlot);
  }

  private static @Nullable RecordGrant firstOn(RecordId record, @Nullable RecordGrant chain) {
    RecordGrant grant = chain;
    while (grant != null && !grant.isOn(record)) {
      grant = grant.nextInSlot;
    }
    return grant;
  }

  void add(RecordGrant grant) {
    int slot = slotOf(grant.number);
    grant.nextInSlot = (RecordGrant) slots[slot];
    slots[slot] = grant;
  }

  void remove(RecordGrant grant) {
    int slot = slotOf(grant.number);
    slots[slot] = without(grant, (RecordGrant) slots[slot]);
  }

  /**
   * Adds a grant unless another is in its way, or the index had better grow first. Grants join a
   * chain only at its head, so while that is the same, none can have been overlooked.
   */
  boolean tryAdd(RecordGrant grant) {
    int slot = slotOf(grant.number);
    if (isTooSmallFor(grant.ownerGrants.records())) {
      return false;
    }
    // To read first would fetch the cache line twice, if another core had it last.
    Object head = SLOT.compareAndExchange(slots, slot, (Object) null, (Object) grant);
    if (head == null) {
      return true;
    }
    if (head == UNLINKING || !admits((RecordGrant) head, grant)) {
      return false;
    }
    grant.nextInSlot = (RecordGrant) head;
    return SLOT.compareAndSet(slots, slot, head, (Object) grant);
  }

  private boolean admits(RecordGrant chain, RecordGrant grant) {
    int length = 0;
    for (RecordGrant other = chain; other != null; other = other.nextInSlot) {
      if (++length > LONGEST_CHAIN) {
        return false;
      }
      if (other.ownerGrants == grant.ownerGrants) {
        continue;
      }
      if (other.number == grant.number && other.isOn(grant.record())) {
        if (other.blocks(grant.owner(), grant.claim())) {
          return false;
        }
      } else if (slots.length < ROOMY) {
        ownersHaveMet = true;
        return false;
      }
    }
    return true;
  }

  /** The owner's tagged grant on the record. Its own thread may ask beside others' changes. */
  @Nullable RecordGrant tagged(OwnerGrants ownerGrants, RecordId record) {
    int slot = slotOf(record.number());
    Object head;
    while ((head = SLOT.getAcquire(slots, slot)) == UNLINKING) {
      OwnerGrants.backOff();
    }
    RecordGrant grant = (RecordGrant) head;
    while (grant != null
        && !(grant.ownerGrants == ownerGrants && grant.tagged && grant.isOn(record))) {
      grant = grant.nextInSlot;
    }
    return grant;
  }

  /** Removes a grant, unless another is being removed from its chain. */
  boolean tryRemove(RecordGrant grant) {
    int slot = slotOf(grant.number);
    if (grant.nextInSlot == null
        && SLOT.compareAndSet(slots, slot, (Object) grant, (Object) null)) {
      return true;
    }
    Object head = SLOT.getAndSet(slots, slot, UNLINKING);
    if (head == UNLINKING) {
      return false;
    }
    SLOT.setRelease(slots, slot, (Object) without(grant, (RecordGrant) head));
    return true;
  }

  /** The grant keeps its own link, since {@link #admits} may be standing on it. */
  private static @Nullable RecordGrant without(RecordGrant grant, @Nullable RecordGrant chain) {
    if (chain == grant) {
      return grant.nextInSlot;
    }
    RecordGrant before = Objects.requireNonNull(chain);
    while (before.nextInSlot != grant) {
      before = Objects.requireNonNull(before.nextInSlot);
    }
    before.nextInSlot = grant.nextInSlot;
    return chain;
  }

  /** Grows or shrinks to suit the number of grants, which it does not count itself. */
  void fit(int size) {
    if (isTooSmallFor(size) || (ownersHaveMet && slots.length < ROOMY)) {
      resize(2 * slots.length);
    } else if (slots.length > ROOMY && size < slots.length / 8) {
      resize(Math.max(ROOMY, 4 * Integer.highestOneBit(size)));
    }
  }

  private boolean isTooSmallFor(int size) {
    return size > slots.length;
  }

  private void resize(int capacity) {
    @Nullable Object[] old = slots;
    slots = new Object[capacity];
    ownersHaveMet = false;
    for (Object head : old) {
      for (RecordGrant grant = (RecordGrant) head; grant != null; ) {
        RecordGrant next = grant.nextInSlot;
        add(grant);
        grant = next;
      }
    }
  }

  int capacity() {
    return slots.length;
  }

  /** Visits the grants of the block at a position, and returns the position of the next. */
  long slice(long position, Consumer<Grant> action) {
    long blocks = slots.length / BLOCK;
    int block = (int) (position * blocks / END);
    for (int slot = block * BLOCK; slot < (block + 1) * BLOCK; slot++) {
      for (RecordGrant grant = (RecordGrant) slots[slot]; grant != null; grant = grant.nextInSlot) {
        action.accept(grant);
      }
    }
    return (block + 1) * END / blocks;
  }

  /** Blocks are scattered by Fibonacci hashing. Within one, 17 slots part a key from the next. */
  private int slotOf(long number) {
    int hash = Long.hashCode(number);
    long position = ((hash >>> 7) * 0x9E3779B97F4A7C15L) >>> Integer.SIZE;
    int block = (int) ((position * (slots.length / BLOCK)) >>> Integer.SIZE);
    return block * BLOCK + ((17 * hash + (int) position) & (BLOCK - 1));
  }
}
