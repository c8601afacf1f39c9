# A host with one simulated board: fieldbist run boards/host.yaml
host: pi-01
# mqtt: { url: "mqtt://127.0.0.1:1883" } # without this, the host runs its own broker there
# http: { port: 8080 } # the dashboard and the metrics; this is the default
state: ./state
boards: [rack1-a.yaml]
