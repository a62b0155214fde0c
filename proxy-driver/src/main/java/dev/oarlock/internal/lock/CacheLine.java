package dev.oarlock.internal.lock;

/**
 * Keeps a subclass's fields off the cache line of whatever the collector puts ahead of it. The JVM
 * lays out a superclass first, and would fill any gap in it.
 */
@SuppressWarnings("unused")
abstract class CacheLine {
  private int gap;
  private long p1;
  private long p2;
  private long p3;
  private long p4;
  private long p5;
  private long p6;
}
