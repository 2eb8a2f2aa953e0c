# Written by x13kit.
series {
  name = "output"
  file = "output_calendar.dat"
  format = "datevalue"
  period = 12
  appendfcst = yes
  save = (b1)
}
transform {
  function = log
}
regression {
  variables = (ao2002.1)
  user = (winter summer)
  usertype = (td td)
  file = "output_calendar.rgr"
  format = "datevalue"
  # Only the calendar effects leave the series.
  noapply = (ao ls tc so user userseasonal)
  save = (td hol)
}
arima {
  model = (0 1 1)(0 1 1)
}
outlier {
  types = (ao ls tc)
}
estimate {
  save = (est lks rcm)
}
forecast {
  maxlead = 12
}
