# A web server in a container, with a page from this repository and a volume for its data.
project: containers

vars:
  image: busybox:1.37

files:
  /etc/site/index.html:
    content: |
      Hello from a container.

units:
  site.volume:
    Volume:
      VolumeName: site-data

  site.container:
    Container:
      Image: ${{ vars.image }}
      Exec: httpd -f -p 8080 -h /www
      # As the first process, httpd would ignore SIGTERM.
      RunInit: true
      PublishPort: 127.0.0.1:8080:8080
      Volume:
        - /etc/site/index.html:/www/index.html:ro
        - site.volume:/www/data
    Service:
      Restart: on-failure
      SuccessExitStatus: 143
    Install:
      WantedBy: multi-user.target
    health:
      http: http://127.0.0.1:8080/
