package org.dacapo.parser;

/** What a callback is told of a workload, under DaCapo's name for it. */
public final class Config {
    public final String name;

    public Config(String name) {
        this.name = name;
    }
}
