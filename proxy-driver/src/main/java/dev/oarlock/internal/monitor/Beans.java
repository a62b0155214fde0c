package dev.oarlock.internal.monitor;

import dev.oarlock.internal.threads.Scheduler;
import java.lang.management.ManagementFactory;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import javax.management.InstanceAlreadyExistsException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanOperationInfo;
import javax.management.MBeanParameterInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.StandardMBean;

/** The beans in the platform's server. Confined to the thread of {@link Scheduler}. */
final class Beans {
  private static final Map<Monitor, ObjectName> REGISTERED = new HashMap<>();

  private Beans() {}

  /** Leaves just these monitors with a bean. */
  static void show(Set<Monitor> monitors) {
    try {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      for (Monitor monitor : Set.copyOf(REGISTERED.keySet())) {
        if (!monitors.contains(monitor)) {
          unregister(server, monitor);
        }
      }
      for (Monitor monitor : monitors) {
        if (!REGISTERED.containsKey(monitor)) {
          REGISTERED.put(monitor, register(server, monitor));
        }
      }
    } catch (JMException | RuntimeException e) {
      Monitor.LOG.log(System.Logger.Level.WARNING, "Oarlock could not register its JMX bean", e);
    }
  }

  private static void unregister(MBeanServer server, Monitor monitor) throws JMException {
    try {
      server.unregisterMBean(REGISTERED.remove(monitor));
    } catch (InstanceNotFoundException removedByAnother) {
      // That is all that was wanted.
    }
  }

  /** A copy of the driver in another class loader may have the name already. */
  private static ObjectName register(MBeanServer server, Monitor monitor) throws JMException {
    String base =
        "%s,database=%s,server=%s"
            .formatted(LocksMXBean.NAME, value(monitor.name()), value(monitor.server()));
    for (int copy = 1; ; copy++) {
      ObjectName name = new ObjectName(copy == 1 ? base : base + ",copy=" + copy);
      try {
        server.registerMBean(new Described(monitor), name);
        return name;
      } catch (InstanceAlreadyExistsException taken) {
        // The next number, then.
      }
    }
  }

  private static String value(String text) {
    return text.matches("[\\w.-]+") ? text : ObjectName.quote(text);
  }

  /** A console would otherwise ask for "p0". */
  private static final class Described extends StandardMBean {
    Described(Monitor monitor) {
      super(new LocksBean(monitor), LocksMXBean.class, true);
    }

    @Override
    protected String getParameterName(
        MBeanOperationInfo operation, MBeanParameterInfo parameter, int index) {
      return "process";
    }
  }
}
