package dev.oarlock.internal.config;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What an application asked to connect to, split between Oarlock and the driver underneath.
 *
 * @param url the URL for the driver underneath, with no {@code oarlock.*} parameter
 * @param properties the properties for that driver, with their defaults and no {@code oarlock.*}
 * @param settings Oarlock's settings, from all sources
 */
public record ConnectionRequest(String url, Properties properties, Settings settings) {
  private static final String PROPERTIES = "the connection properties";
  private static final String SYSTEM = "the system properties";

  /**
   * Reads a URL that starts with {@code jdbc:oarlock:}.
   *
   * @throws SQLException with SQLState 22023 if any source has a mistake in it
   */
  public static ConnectionRequest parse(String url, @Nullable Properties info) throws SQLException {
    return parse(url, info, AgentArguments.NONE);
  }

  /** Like {@link #parse(String, Properties)}, with the agent's arguments as one more source. */
  public static ConnectionRequest parse(String url, @Nullable Properties info, AgentArguments agent)
      throws SQLException {
    return parse(
        url,
        info == null ? new Properties() : info,
        agent,
        System.getProperties(),
        System.getenv());
  }

  /** The settings of a connection that has no URL of Oarlock's. */
  public static Settings settings(Properties info, AgentArguments agent) throws SQLException {
    return parse("jdbc:oarlock:postgresql:", info, agent).settings();
  }

  /** A copy of those properties that are Oarlock's. */
  public static Properties onlySettings(@Nullable Properties info) {
    Properties settings = new Properties();
    settings.putAll(info == null ? Map.of() : settingsIn(info));
    return settings;
  }

  /** A copy in which every name has Oarlock's prefix. */
  public static Properties asSettings(Properties properties) {
    Properties settings = new Properties();
    flatten(properties)
        .forEach(
            (name, value) -> settings.put(isSetting(name) ? name : Address.PREFIX + name, value));
    return settings;
  }

  static ConnectionRequest parse(
      String url, Properties info, Properties system, Map<String, String> environment)
      throws SQLException {
    return parse(url, info, AgentArguments.NONE, system, environment);
  }

  static ConnectionRequest parse(
      String url,
      Properties info,
      AgentArguments agent,
      Properties system,
      Map<String, String> environment)
      throws SQLException {
    SplitUrl split = SplitUrl.of(url);

    List<Layer> strongestFirst = new ArrayList<>();
    strongestFirst.add(split.settings());
    strongestFirst.add(Layer.parse(settingsIn(info), PROPERTIES));
    strongestFirst.add(agent.settings());
    strongestFirst.add(readSystem(system));
    strongestFirst.add(Environment.read(environment));
    String file = Layer.first(strongestFirst, Setting.CONFIG).orElse("");
    if (!file.isEmpty()) {
      strongestFirst.add(SettingsFile.read(file));
    }
    return new ConnectionRequest(
        split.driverUrl(), withoutSettings(info), Settings.of(strongestFirst));
  }

  private static Layer readSystem(Properties system) throws SQLException {
    Map<String, String> settings = new TreeMap<>();
    for (Map.Entry<Object, Object> property : flatten(system).entrySet()) {
      String name = property.getKey().toString();
      if (!isSetting(name)) {
        String text = property.getValue() instanceof String value ? value : "";
        NearMisses.requireSpeltPrefix(name, text, Address.PREFIX, SYSTEM);
        continue;
      }
      String value = property.getValue().toString();
      if (NearMisses.isMeantAsSetting(Address.withoutPrefix(name), value)) {
        settings.put(name, value);
      } else {
        IgnoredNames.note(name);
      }
    }
    return Layer.parse(settings, SYSTEM);
  }

  private static Map<String, String> settingsIn(Properties properties) {
    Map<String, String> settings = new TreeMap<>();
    flatten(properties)
        .forEach(
            (name, value) -> {
              // Pools and YAML loaders put numbers in, which getProperty would pass over.
              if (isSetting(name)) {
                settings.put(name.toString(), value.toString());
              }
            });
    return settings;
  }

  private static Properties withoutSettings(Properties properties) throws SQLException {
    Properties rest = flatten(properties);
    rest.keySet().removeIf(ConnectionRequest::isSetting);
    for (String name : rest.stringPropertyNames()) {
      NearMisses.requirePrefixIfOurs(name, rest.getProperty(name), PROPERTIES);
    }
    return rest;
  }

  private static boolean isSetting(Object name) {
    return Address.hasPrefix(name.toString());
  }

  private static Properties flatten(Properties properties) {
    Properties flat = new Properties();
    for (String name : properties.stringPropertyNames()) {
      // Another thread may clear a system property meanwhile.
      String value = properties.getProperty(name);
      if (value != null) {
        flat.setProperty(name, value);
      }
    }
    flat.putAll(properties);
    return flat;
  }

  /** Shows nothing of the URL or the properties, since a password could be anywhere in them. */
  @Override
  public String toString() {
    return "ConnectionRequest[profile=" + settings.get(Setting.PROFILE) + "]";
  }
}
