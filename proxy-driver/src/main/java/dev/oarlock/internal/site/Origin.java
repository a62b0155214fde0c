package dev.oarlock.internal.site;

import java.util.regex.Pattern;

/** Whose code a class is, going by its name. */
enum Origin {
  APPLICATION,
  /** A framework, such as an ORM. */
  LIBRARY,
  /** A framework that runs one request after another, from different places in one method. */
  CONTAINER,
  /** The JDK, drivers and pools, and classes whose names change from run to run. */
  PLUMBING,
  OARLOCK;

  private static final Pattern OURS = Pattern.compile("dev\\.oarlock\\.(internal\\.|Oarlock)");
  private static final Pattern GENERATED =
      Pattern.compile(
          "\\$\\$|\\$Proxy\\d|\\$HibernateProxy|\\$ByteBuddy\\$|\\$MockitoMock|_ClientProxy$|_Subclass$|_jvst");

  private static final Pattern CONTAINERS =
      packages(
          """
      javax.servlet jakarta.servlet org.apache.catalina org.apache.coyote org.apache.tomcat.util
      org.eclipse.jetty io.undertow io.netty io.vertx org.glassfish org.springframework.web.servlet
      org.junit junit org.testng org.apache.maven.surefire org.gradle""");
  private static final Pattern PLUMBERS =
      packages(
          """
      java javax jakarta jdk sun com.sun kotlin kotlinx scala groovy org.codehaus.groovy clojure
      org.postgresql com.zaxxer org.apache.commons org.apache.tomcat com.mchange com.alibaba.druid
      io.agroal org.vibur com.p6spy net.ttddyy net.bytebuddy io.opentelemetry io.micrometer""");
  private static final Pattern LIBRARIES =
      packages(
          """
      org.springframework org.hibernate org.eclipse.persistence org.apache.openjpa org.apache.ibatis
      org.mybatis com.ibatis org.jooq org.jdbi org.skife.jdbi com.querydsl io.ebean org.datanucleus
      org.jetbrains.exposed org.jboss org.wildfly com.arjuna com.atomikos io.quarkus io.micronaut
      com.google.common com.google.inject org.aspectj reactor io.reactivex org.quartz org.flowable
      org.activiti org.camunda""");

  private static Pattern packages(String names) {
    return Pattern.compile(
        "(" + names.replace(".", "\\.").replaceAll("\\s+", "|") + ")\\.(?!samples\\.)");
  }

  static Origin of(String className) {
    if (OURS.matcher(className).lookingAt()) {
      return OARLOCK;
    }
    if (CONTAINERS.matcher(className).lookingAt()) {
      return CONTAINER;
    }
    if (PLUMBERS.matcher(className).lookingAt() || isGenerated(className)) {
      return PLUMBING;
    }
    return LIBRARIES.matcher(className).lookingAt() ? LIBRARY : APPLICATION;
  }

  /** Kotlin and Scala have two dollar signs in the names of some ordinary classes. */
  private static boolean isGenerated(String className) {
    return GENERATED.matcher(className).find()
        && !className.contains("$$inlined")
        && !className.contains("$$anon");
  }
}
