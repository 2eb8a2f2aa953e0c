# Written by x13kit.
series {
  name = "output"
  file = "output_calendar.b1"
  format = "x12save"
  period = 12
  span = (, 2003.09)
}
transform {
  function = none
}
regression {
  variables = (ao2002.1)
}
arima {
  model = (0 1 1)(0 1 1)
}
outlier {
  types = (ao ls tc)
}
estimate {
  save = (est lks rsd)
}
check {
  save = (acf)
}
forecast {
  save = (fct ftr)
}
spectrum {
}
x11 {
  mode = add
  appendfcst = yes
  save = (d10 d11 d12 d13 d18)
}
