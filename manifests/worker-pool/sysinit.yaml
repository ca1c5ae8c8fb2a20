# Move a file into /var/lib/pool/queue, and a worker puts it, compressed, into /var/lib/pool/done.
project: pool

vars:
  level: 6

units:
  pool-worker@.service:
    Unit:
      Description: Pool worker %i
    Service:
      ExecStart: /opt/pool/worker.sh %i
      Environment: { LEVEL: '${{ vars.level }}' }
      # The instances share one user, and so the queue.
      DynamicUser: true
      User: pool
      StateDirectory: pool
      Restart: always
    Install:
      WantedBy: multi-user.target
    # Adding one starts it, and removing one stops it. The others keep running.
    instances: [1, 2, 3]

files:
  /opt/pool/worker.sh: { source: worker.sh, mode: '0755' }
