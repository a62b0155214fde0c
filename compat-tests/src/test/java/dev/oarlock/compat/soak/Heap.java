package dev.oarlock.compat.soak;

import java.lang.management.ManagementFactory;
import javax.management.JMException;
import javax.management.ObjectName;

/** How many of the driver's objects are alive after a full collection. */
record Heap(long grants, long requests, long sessions) {
  static Heap now() throws JMException {
    String histogram =
        (String)
            ManagementFactory.getPlatformMBeanServer()
                .invoke(
                    new ObjectName("com.sun.management:type=DiagnosticCommand"),
                    "gcClassHistogram",
                    new Object[] {new String[0]},
                    new String[] {String[].class.getName()});
    return new Heap(
        instances(histogram, "lock.\\w*Grant"),
        instances(histogram, "lock.Request"),
        instances(histogram, "session.Link"));
  }

  /** A line is a rank, a count, a size and a class name. */
  private static long instances(String histogram, String classPattern) {
    return histogram
        .lines()
        .map(line -> line.strip().split("\\s+", -1))
        .filter(words -> words.length > 3)
        .filter(words -> words[3].matches("dev.oarlock.internal." + classPattern))
        .mapToLong(words -> Long.parseLong(words[1]))
        .sum();
  }

  boolean exceeds(Heap other) {
    return grants > other.grants || requests > other.requests || sessions > other.sessions;
  }
}
