package dev.oarlock.compat.soak;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.stream.Collectors;

/** What a soak has done, and what it has found wrong. Thread-safe. */
final class Findings {
  final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();

  /** Transfers whose commit threw, and which may be booked or not. */
  final Set<Long> inDoubt = ConcurrentHashMap.newKeySet();

  final LongAccumulator longestTaskNanos = new LongAccumulator(Math::max, 0);

  private final Map<String, Long> counts = new ConcurrentSkipListMap<>();
  private final Queue<String> faults = new ConcurrentLinkedQueue<>();

  void count(String event) {
    counts.merge(event, 1L, Long::sum);
  }

  boolean hasSeen(String event) {
    return counts.containsKey(event);
  }

  void fault(String description) {
    faults.add(description);
  }

  void requireNone(String description, Collection<?> offenders) {
    if (!offenders.isEmpty()) {
      fault(
          "%d %s: %s"
              .formatted(offenders.size(), description, offenders.stream().limit(10).toList()));
    }
  }

  List<String> faults() {
    return List.copyOf(faults);
  }

  @Override
  public String toString() {
    return "%,d transfers acknowledged, %,d in doubt; the longest task took %,d ms%n%s"
        .formatted(
            acknowledged.size(),
            inDoubt.size(),
            longestTaskNanos.get() / 1_000_000,
            counts.entrySet().stream()
                .map(count -> "%,10d %s%n".formatted(count.getValue(), count.getKey()))
                .collect(Collectors.joining()));
  }
}
