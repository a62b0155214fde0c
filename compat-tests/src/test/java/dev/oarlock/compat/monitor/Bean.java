package dev.oarlock.compat.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Database;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.TabularData;

/** A database's bean, as a console sees it that has none of Oarlock's classes. */
record Bean(Database database) {
  private static final MBeanServer SERVER = ManagementFactory.getPlatformMBeanServer();

  ObjectName name() {
    Set<ObjectName> names =
        ask(
            () ->
                SERVER.queryNames(
                    new ObjectName("dev.oarlock:type=Locks,database=" + database.name() + ",*"),
                    null));
    assertThat(names).hasSize(1);
    return names.iterator().next();
  }

  CompositeData counters(String table) {
    TabularData tables = (TabularData) ask(() -> SERVER.getAttribute(name(), "Tables"));
    return (CompositeData) tables.get(new Object[] {table}).get("value");
  }

  long count(String table, String counter) {
    return (Long) counters(table).get(counter);
  }

  List<String> deadlockReports() {
    return Arrays.stream((CompositeData[]) ask(() -> SERVER.getAttribute(name(), "Deadlocks")))
        .map(deadlock -> (String) deadlock.get("report"))
        .toList();
  }

  List<CompositeData> lostUpdates() {
    return List.of((CompositeData[]) ask(() -> SERVER.getAttribute(name(), "LostUpdates")));
  }

  /** The locks or the backends of a snapshot. */
  List<CompositeData> snapshot(String part) {
    CompositeData snapshot = (CompositeData) ask(() -> SERVER.invoke(name(), "locks", null, null));
    return List.of((CompositeData[]) snapshot.get(part));
  }

  boolean disconnect(int process) {
    return (Boolean)
        ask(
            () ->
                SERVER.invoke(name(), "disconnect", new Object[] {process}, new String[] {"int"}));
  }

  private static <T> T ask(Callable<T> question) {
    try {
      return question.call();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
