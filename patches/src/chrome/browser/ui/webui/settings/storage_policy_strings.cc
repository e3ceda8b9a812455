// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "chrome/browser/ui/webui/settings/storage_policy_strings.h"

#include "base/notreached.h"
#include "chrome/grit/generated_resources.h"
#include "components/content_settings/core/common/storage_policy_settings.h"
#include "content/public/browser/web_ui_data_source.h"
#include "net/page_length/policy.h"
#include "ui/base/webui/web_ui_util.h"

namespace settings {

namespace {

int GetStoragePolicyMessageId() {
  switch (net::GetThirdPartyStoragePolicy()) {
    case net::ThirdPartyStoragePolicy::kPageLength:
      return IDS_SETTINGS_STORAGE_POLICY_PAGE_LENGTH;
    case net::ThirdPartyStoragePolicy::kSiteLength:
      return IDS_SETTINGS_STORAGE_POLICY_SITE_LENGTH;
    case net::ThirdPartyStoragePolicy::kSiteKeyed:
      return IDS_SETTINGS_STORAGE_POLICY_SITE_KEYED;
    case net::ThirdPartyStoragePolicy::kBlocking:
      return IDS_SETTINGS_STORAGE_POLICY_BLOCKING;
    case net::ThirdPartyStoragePolicy::kPermissive:
      break;
  }
  NOTREACHED();
}

}  // namespace

void AddStoragePolicyStrings(content::WebUIDataSource* html_source) {
  if (!content_settings::StoragePolicyBlocksThirdPartyCookies()) {
    return;
  }
  const int policy = GetStoragePolicyMessageId();
  const webui::LocalizedString strings[] = {
      {"thirdPartyCookiesLinkRowSublabelEnabled", policy},
      {"thirdPartyCookiesLinkRowSublabelDisabled", policy},
      {"thirdPartyCookiesPageBlockRadioLabel", policy},
      {"cookiePageSettingsBlockBulletOne",
       IDS_SETTINGS_STORAGE_POLICY_NO_TRACKING},
      {"cookiePageSettingsBlockBulletTwo",
       IDS_SETTINGS_STORAGE_POLICY_EXCEPTIONS},
      {"cookiePageSettingsBlockBulletThree",
       IDS_SETTINGS_STORAGE_POLICY_CHOICE},
  };
  html_source->AddLocalizedStrings(strings);
}

}  // namespace settings
