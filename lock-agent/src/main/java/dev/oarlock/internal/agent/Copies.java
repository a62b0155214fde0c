package dev.oarlock.internal.agent;

import java.io.IOException;
import java.io.InputStream;
import java.lang.instrument.Instrumentation;
import java.net.URL;
import java.util.Collections;
import java.util.Properties;
import java.util.SortedSet;
import java.util.TreeSet;

/** Sees to it that the JVM runs one Oarlock. Two would each have locks of their own. */
final class Copies {
  private static final String VERSION = "META-INF/maven/dev.oarlock/oarlock-driver/pom.properties";

  private Copies() {}

  /** Returns its version. */
  static String requireOne(Instrumentation instrumentation) {
    for (Class<?> loaded : instrumentation.getAllLoadedClasses()) {
      if (isApi(loaded.getName()) && loaded.getClassLoader() != Copies.class.getClassLoader()) {
        throw new Refusal(
            "the application has loaded its own copy of Oarlock's driver, which cannot share the agent's locks; start it with -javaagent instead");
      }
    }
    // A driver on the class path comes before the agent's jar, and so stands in for the one in it.
    SortedSet<String> versions = versionsOnClassPath();
    if (versions.size() != 1) {
      throw new Refusal(
          "the agent and the driver on the class path must be of one version, and there are %s",
          versions);
    }
    return versions.first();
  }

  private static boolean isApi(String name) {
    return name.startsWith(ClassLoaderPatch.API)
        && name.lastIndexOf('.') == ClassLoaderPatch.API.length() - 1;
  }

  private static SortedSet<String> versionsOnClassPath() {
    SortedSet<String> versions = new TreeSet<>();
    try {
      for (URL url : Collections.list(ClassLoader.getSystemResources(VERSION))) {
        try (InputStream in = url.openStream()) {
          Properties properties = new Properties();
          properties.load(in);
          versions.add(properties.getProperty("version", "unknown"));
        }
      }
    } catch (IOException e) {
      throw new Refusal("it cannot read its own version: %s", e);
    }
    return versions;
  }
}
