# ask PORT... prints the answer of each port that has one. ask --forever PORT prints the status of each request.
use Socket;
$| = 1;
$SIG{PIPE} = 'IGNORE';

sub ask {
  socket my $socket, AF_INET, SOCK_STREAM, 0;
  connect $socket, pack_sockaddr_in($_[0], INADDR_LOOPBACK) or return '';
  syswrite $socket, "GET / HTTP/1.0\r\n\r\n";
  return join '', <$socket>;
}

while ($ARGV[0] eq '--forever') {
  print ask($ARGV[1]) =~ /^HTTP\S+ (\d+)/ ? "$1\n" : "no answer\n";
  select undef, undef, undef, 0.025;
}
print ask($_) =~ s/^.*?\r\n\r\n//sr for @ARGV;
